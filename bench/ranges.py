"""The time of cqa_ranges beside the plain query's, for TPC-H's 22 queries.

The times are not TPC-H results.
"""

import time
from dataclasses import dataclass, field, replace
from statistics import geometric_mean

import psycopg2
from psycopg2.errorcodes import OUT_OF_MEMORY

from . import tpch_published
from .case import Case
from .context import Context, Skipped
from .measure import TOO_HARD, take_turn, time_in_turn
from .repair import (
    Group,
    keep_one_repair,
    ranges_call,
    read_ranges,
    read_rows,
    require_covered,
)
from .report import Report, table
from .session import Session, progress

PERCENTS = (1, 5, 25)
# What a query may take, at the size of the data and at ten times that.
SECONDS = {1: 10, 10: 60}
LIMIT = 2.0
# A query that reaches the default cqa.max_memory is tried again with this.
MORE_MEMORY = "8GB"


@dataclass
class Timing:
    groups: list[Group] = field(default_factory=list)
    call: float = 0
    plain: float = 0
    failure: str = ""
    needs_memory: bool = False

    def cell(self) -> str:
        if self.failure:
            return self.failure
        times = f"{self.call * 1000:,.0f} / {self.plain * 1000:,.0f}"
        remark = f", with {MORE_MEMORY}" if self.needs_memory else ""
        return f"{times} = {self.call / self.plain:.1f}{remark}"


def load(context: Context, percent: int, copies: int = 1) -> str:
    if reason := tpch_published.missing():
        raise Skipped(reason)
    schema = context.create_schema(f"published_{percent}_{copies}")
    with Session(schema) as session:
        tpch_published.load(session.value("SELECT current_database()"), percent, schema)
        if copies > 1:
            tpch_published.replicate(session, copies)
        session.run("CHECKPOINT")
    return schema


def time_query(session: Session, query: str, runs: int) -> Timing:
    """With no further runs, the times are those of the run that warms up."""
    try:
        plain = take_turn(session, query)
        began = time.perf_counter()
        groups = read_ranges(session, query)
        call = time.perf_counter() - began
        if runs:
            entries = [(session, ranges_call(query)), (session, query)]
            call, plain = time_in_turn(entries, runs)
    except psycopg2.Error as error:
        if error.pgcode not in TOO_HARD:
            raise
        return Timing(failure=TOO_HARD[error.pgcode])
    return Timing(groups, call, plain)


def time_with_enough_memory(session: Session, query: str, runs: int) -> Timing:
    timing = time_query(session, query, runs)
    if timing.failure == TOO_HARD[OUT_OF_MEMORY]:
        with session.setting("cqa.max_memory", MORE_MEMORY):
            return replace(time_query(session, query, runs), needs_memory=True)
    return timing


def time_all(context: Context, percent: int, copies: int) -> list[Timing]:
    """Returns only if one repair agrees with every range.  That uses up the data."""
    queries = [tpch_published.query(n, copies) for n in tpch_published.NUMBERS]
    runs = context.runs if copies == 1 else 0
    with Session(load(context, percent, copies)) as session:
        progress("timing")
        with session.setting("statement_timeout", f"{SECONDS[copies]}s"):
            timings = [time_with_enough_memory(session, q, runs) for q in queries]
        progress("checking")
        keep_one_repair(session)
        for number, query, timing in zip(tpch_published.NUMBERS, queries, timings):
            if not timing.failure:
                rows = read_rows(session, query)
                require_covered(f"query {number}", timing.groups, rows)
    context.drop_schemas()
    return timings


def run(
    copies: int, context: Context, report: Report, title: str, _: list[Case]
) -> None:
    columns = [time_all(context, percent, copies) for percent in PERCENTS]
    for percent, timings in zip(PERCENTS, columns):
        ratios = [t.call / t.plain for t in timings if not t.failure]
        report.at_most(
            f"{title}, {percent}% broken: geometric mean of {len(ratios)}",
            LIMIT,
            "of plain",
            geometric_mean(ratios) if ratios else None,
        )
    header = ["Query", *(f"{percent}%: ranges / plain, ms" for percent in PERCENTS)]
    rows = zip(tpch_published.NUMBERS, *([t.cell() for t in c] for c in columns))
    report.sections.append((title, table(header, rows)))
