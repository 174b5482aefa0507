"""A query over loaded tables, and the statements that compete to answer it."""

from dataclasses import dataclass

from psycopg2 import Error
from psycopg2.errorcodes import FEATURE_NOT_SUPPORTED

from .session import Session, literal

CALL = "call"
EMITTED = "emitted SQL"
PLAIN = "plain"
SCAN = "bare scan"
LINCQA = "LinCQA"
CONTENDERS = (CALL, EMITTED, PLAIN, SCAN, LINCQA)


@dataclass(frozen=True)
class Case:
    name: str
    schema: str
    query: str
    # Asked through cqa_certain.  Its answers are one row for yes, none for no.
    boolean: bool = False
    lincqa: str | None = None
    # The certain answers that LinCQA's rewriting is known to lose.
    lincqa_loses: str | None = None
    # Its rewriting is known to be wrong in other ways, and is timed all the same.
    lincqa_errs: bool = False
    # For a join too large to run: a query with the same distinct rows.
    semijoin: str | None = None
    known_class: str | None = None
    known_count: int | None = None


@dataclass(frozen=True)
class Source:
    """A table that a query reads."""

    name: str
    key: list[str]
    columns: list[str]


def counted(select: str) -> str:
    """The form in which a contender is timed.

    No rows go to the client, and the subquery is planned as if it stood alone.
    A cursor would lose the parallel plan.  EXPLAIN ANALYZE would slow the
    plain query's plan nodes, but not those that run inside a function.
    """
    return f"SELECT count(*) FROM (\n{select}\n) AS answers"


def distinct_rows(case: Case, query: str) -> str:
    if case.boolean:
        return f"SELECT true WHERE EXISTS ({query})"
    return f"SELECT DISTINCT * FROM ({query}) AS plain"


class Statements:
    """The SQL of a case's contenders, and what the catalog says of its query."""

    def __init__(self, session: Session, case: Case) -> None:
        self.session = session
        self.case = case
        session.run(f"CREATE OR REPLACE TEMP VIEW described AS {case.query}")
        self.sources = self._sources()
        self.call = self._call(case.query)
        # This finds all the answers too, since LIMIT only cuts their list.
        self.call_for_one_row = self._call(f"{case.query} LIMIT 1")
        session.run("DROP VIEW described")
        self.plain = distinct_rows(case, case.semijoin or case.query)

    def _sources(self) -> list[Source]:
        rows = self.session.run("""
            SELECT k.relation::text, k.columns, array_agg(a.attname::text)
            FROM pg_rewrite r
            JOIN pg_depend d ON (d.classid, d.objid) = (r.tableoid, r.oid)
            JOIN pg_attribute a ON (a.attrelid, a.attnum) = (d.refobjid, d.refobjsubid)
            JOIN cqa_keys k ON k.relation = a.attrelid
            WHERE r.ev_class = 'described'::regclass
            GROUP BY 1, 2 ORDER BY 1""")
        return [Source(name, key, sorted({*key, *used})) for name, key, used in rows]

    def _call(self, select: str) -> str:
        query = literal(select)
        if self.case.boolean:
            return f"SELECT true FROM cqa_certain({query}) AS certain WHERE certain"
        columns = self.session.column_definitions("described")
        return f"SELECT * FROM cqa_answers({query}) AS t({columns})"

    def emitted(self) -> str | None:
        """The rewriting, if the query has one."""
        try:
            sql = self.session.value(f"SELECT cqa_rewrite({literal(self.case.query)})")
        except Error as error:
            if error.pgcode != FEATURE_NOT_SUPPORTED:
                raise
            return None
        return str(sql).rstrip().removesuffix(";")

    def bare_scan(self) -> str:
        """Reads each table once: its key and the columns that the query names."""
        return "; ".join(
            f"SELECT {', '.join(f'count({c})' for c in source.columns)} "
            f"FROM {source.name}"
            for source in self.sources
        )

    def count_rows(self) -> int:
        return sum(
            self.session.value(f"SELECT count(*) FROM {source.name}")
            for source in self.sources
        )
