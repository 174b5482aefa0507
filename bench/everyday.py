"""A change log under a preference, a lookup in a view, and the cost of the hooks."""

import os
import re
import subprocess
from statistics import median

from .case import Case, counted
from .context import Context, finish_tables
from .measure import time_in_turn
from .report import Report, milliseconds, table
from .session import BenchError, Session

VERSIONS = 10
NEWEST = "SELECT DISTINCT ON (id) id, status FROM log ORDER BY id, at DESC"
PGBENCH_TRANSACTIONS = 2000
PGBENCH_ROUNDS = 40


def change_log(context: Context) -> list[Case]:
    """Each key has one newest version, and the log is in the order of time."""
    rows, schema = 5 * context.rows, context.create_schema("log")
    with Session(schema) as session:
        session.run(f"""
            CREATE TABLE log AS
            SELECT (n::bigint * 7919 % {rows // VERSIONS})::int AS id,
                   'status ' || hashint4(n) % 5 AS status,
                   timestamp '2020-01-01' + n * interval '1 second' AS at
            FROM generate_series(1, {rows}) n""")
        finish_tables(session, {"log": ["id"]})
        session.run("SELECT cqa_prefer('log', 'at DESC')")
    return [Case("newest rows of a log", schema, "SELECT id, status FROM log")]


def require_same_rows(session: Session, ours: str, theirs: str) -> None:
    difference = (
        f"(({ours}) EXCEPT ALL ({theirs})) UNION ALL (({theirs}) EXCEPT ALL ({ours}))"
    )
    if session.value(counted(difference)):
        raise BenchError(f"{ours} differs from {theirs}")


def run_newest(context: Context, report: Report, title: str, cases: list[Case]) -> None:
    (case,) = cases
    call = f"SELECT * FROM cqa_answers('{case.query}') AS t(id int, status text)"
    with context.connect(case.schema) as session:
        require_same_rows(session, call, NEWEST)
        # Without the column, the planner would sort narrower rows.
        entries = [
            (session, f"SELECT count(status) FROM ({sql}) q") for sql in (call, NEWEST)
        ]
        ours, theirs = time_in_turn(entries, context.runs)
    report.at_most(title, 1.0, "of `DISTINCT ON`", ours / theirs)
    times = [[milliseconds(ours), milliseconds(theirs)]]
    report.sections.append((title, table(["Call, ms", "`DISTINCT ON`, ms"], times)))


def indexed_view(context: Context) -> list[Case]:
    rows, schema = context.rows * 3 // 10, context.create_schema("view")
    with Session(schema) as session:
        session.run(f"""
            CREATE TABLE item AS SELECT n % {rows * 29 // 30} AS id, md5(n::text) AS tag
            FROM generate_series(1, {rows}) n;
            CREATE INDEX ON item (id)""")
        finish_tables(session, {"item": ["id"]})
        session.run("SELECT cqa_create_view('sure', 'TABLE item')")
    lookup = f"SELECT * FROM item WHERE id = {rows // 2}"
    return [Case("one row of a view", schema, lookup)]


def run_view(context: Context, report: Report, title: str, cases: list[Case]) -> None:
    (case,) = cases
    lookup = case.query.replace("item", "sure")
    with context.connect(case.schema) as session:
        require_same_rows(session, lookup, case.query)
        statements = (lookup, counted("TABLE sure"), case.query)
        times = time_in_turn([(session, sql) for sql in statements], context.runs)
    report.at_most(title, 0.01, "of reading the whole view", times[0] / times[1])
    header = ["One row, ms", "Whole view, ms", "Plain lookup, ms"]
    report.sections.append((title, table(header, [list(map(milliseconds, times))])))


def pgbench(session: Session, options: str, *arguments: str) -> str:
    # It comes with the server, and need not be on the PATH.
    folder = session.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'")
    return subprocess.run(
        [f"{folder}/pgbench", *arguments],
        env={**os.environ, "PGOPTIONS": options},
        check=True,
        capture_output=True,
        encoding="utf-8",
    ).stdout


def no_cases(_: Context) -> list[Case]:
    return []


def run_hooks(context: Context, report: Report, title: str, _: list[Case]) -> None:
    """A machine's speed drifts by more than the hooks cost, so pair short runs."""
    plain = f"-c search_path={context.create_schema('pgbench')}"
    loaded = f"{plain} -c session_preload_libraries=$libdir/cqa"
    rates: dict[str, list[float]] = {plain: [], loaded: []}
    with Session() as session:
        pgbench(session, plain, "--initialize", "--quiet")
        for options in [plain, loaded, loaded, plain] * context.runs * PGBENCH_ROUNDS:
            printed = pgbench(session, options, "-S", "-n", f"-t{PGBENCH_TRANSACTIONS}")
            rates[options] += map(float, re.findall(r"tps = ([\d.]+)", printed))
    ratio = median(a / b for a, b in zip(rates[plain], rates[loaded], strict=True))
    report.at_most(title, 1.03, "of the time without the library", ratio)
    without, with_cqa = median(rates[plain]), median(rates[loaded])
    header = ["Without the library, per second", "With it, per second"]
    report.sections.append((title, table(header, [[round(without), round(with_cqa)]])))
