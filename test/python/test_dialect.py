"""Rewritings in the standard dialect, run by SQLite and by DuckDB.

The cases and the oracle are those of the differential test.  DuckDB comes from
"npm install" in this folder.
"""

import collections
import contextlib
import json
import pathlib
import sqlite3
import subprocess
import unittest

import psycopg2

from differential.families import CYCLE, rounds
from differential.oracle import Truth
from differential.workspace import Workspace, database
from server import NOT_SUPPORTED, quote, scaled

HERE = pathlib.Path(__file__).resolve().parent
FAMILIES = ("trees", "notation", "joins", "constructs", "unions", "text")
FAMILIES += ("preferences", "ranked-trees")
# Outer joins, EXCEPT, casts that cut a string short, and subqueries that cannot
# become joins; nothing else.
MAY_BE_REFUSED = (
    r"(LEFT|RIGHT|FULL) JOIN|EXCEPT|varchar\("
    r"|NOT EXISTS|NOT IN \(SELECT| OR .*(EXISTS|IN) \(SELECT"
)


class EngineError(Exception):
    pass


@contextlib.contextmanager
def sqlite():
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:

        def run(setup, query):
            try:
                return connection.executescript(setup).execute(query).fetchall()
            except sqlite3.Error as error:
                raise EngineError(error) from None

        yield run


@contextlib.contextmanager
def duckdb():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(["node", HERE / "duckdb.mjs"], **pipes) as node:

        def run(setup, query):
            print(json.dumps(setup + query), file=node.stdin, flush=True)
            reply = json.loads(node.stdout.readline())
            if "error" in reply:
                raise EngineError(reply["error"])
            return reply["rows"]

        yield run


def literal(text):
    """Standard SQL has no E-strings."""
    return "NULL" if text is None else "'" + text.replace("'", "''") + "'"


def portable_tables(case):
    """Every relation that has a key, view or not, is a table in the other engine."""
    script = ""
    for table in case.tables:
        script += f"DROP TABLE IF EXISTS {table.name};\n"
        script += f"CREATE TABLE {table.name} ({table.definition()});\n"
        rows = [f"({', '.join(map(literal, row))})" for row in case.rows(table)]
        if rows:
            script += f"INSERT INTO {table.name} VALUES {', '.join(rows)};\n"
    return script


def as_text(value, type_):
    """A value as PostgreSQL prints it."""
    if value is None:
        return None
    return {True: "t", False: "f"}[value] if type_ == "boolean" else str(value)


class DialectTest(unittest.TestCase):
    def test_sqlite(self):
        self.compare("SQLite " + sqlite3.sqlite_version, sqlite, scaled(1, 5, 50))

    def test_duckdb(self):
        self.assertTrue((HERE / "node_modules").exists(), f"run npm install in {HERE}")
        self.compare("DuckDB", duckdb, scaled(1, 2, 20))

    def compare(self, name, engine, cycles):
        workspace = Workspace(self.enterContext(database()))
        self.session = self.enterContext(contextlib.closing(workspace.session))
        self.engine, self.tally = self.enterContext(engine()), collections.Counter()
        for round_ in rounds(seed=1, start=0, count=CYCLE * cycles):
            if round_.family in FAMILIES:
                workspace.reset()
                with self.subTest(family=round_.family, first=round_.first):
                    for _, case in round_.cases():
                        if all(expr.portable for expr in case.query.expressions()):
                            workspace.load(case)
                            self.tally[self.check(case)] += 1
        print(
            f"\n{name}:", "; ".join(f"{k} {n:,}" for k, n in sorted(self.tally.items()))
        )
        agree = [self.tally[f"agree on {what}"] for what in ("some rows", "none")]
        self.assertGreater(min(agree), 100 * cycles)

    def check(self, case):
        """Return the heading under which to count the case."""
        session, query = self.session, case.query
        argument = quote(query.text.argument)
        if session.value(f"SELECT cqa_classify({argument})") != "FO":
            return "not FO"
        try:
            rewriting = session.value(f"SELECT cqa_rewrite({argument}, 'standard')")
        except psycopg2.Error as error:
            self.assertEqual(error.pgcode, NOT_SUPPORTED, f"{argument}: {error}")
            self.assertRegex(repr(query.text), MAY_BE_REFUSED, error)
            return "refused as not portable"
        setup = portable_tables(case)
        context = f"\n-- {query.text.argument}\n{setup}{rewriting}"
        self.assertNotRegex(rewriting, r"::|~~|bool_and|pg_catalog", context)

        truth = Truth(session, case)
        expected, types = [("t" if truth.never_empty else "f",)], ["boolean"]
        if not query.question:
            expected = truth.certain
            types = session.column_types(query.text.sql, query.width)
        try:
            rows = [
                tuple(map(as_text, r, types)) for r in self.engine(setup, rewriting)
            ]
        except EngineError as error:
            self.fail(f"{error}{context}")
        self.assertCountEqual(rows, expected, context)
        self.assertEqual(query.sort_keys(rows), query.sort_keys(expected), context)
        return "agree on some rows" if truth.certain else "agree on none"
