"""Every workload: what it loads, and the target that it is held to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import geometric_mean

from . import (
    classify,
    cliffs,
    everyday,
    generate,
    lincqa,
    ranges,
    real,
    search,
    shards,
    synthetic,
    tpch,
)
from .case import CALL, CONTENDERS, EMITTED, LINCQA, PLAIN, SCAN, Case
from .context import Context
from .measure import Result, measure
from .report import Report, milliseconds

Run = Callable[[Context, Report, str, list[Case]], None]
Judge = Callable[[Context, Report, str, list[Result]], None]

# Growth counts as linear while ten times the rows take at most this much longer.
TENFOLD_LIMIT = 15
# There is a cliff where one share of conflicts takes this much longer than another.
CLIFF_LIMIT = 2
# A lookup that reads more rows and index entries than this scans something.
LOOKUP_LIMIT = 100
BYTES_PER_ROW_LIMIT = 64


@dataclass(frozen=True)
class Workload:
    title: str
    load: Callable[[Context], list[Case]]
    run: Run
    # Its keys are integers, and its tables large enough for the target on memory.
    bounds_memory: bool = False


def timed(judge: Judge, contenders: Sequence[str] = CONTENDERS) -> Run:
    def run(context: Context, report: Report, title: str, cases: list[Case]) -> None:
        results = measure(context, cases, contenders)
        judge(context, report, title, results)
        report.results += results

    return run


def within(limit: float, rival: str = PLAIN, unit: str = "of plain") -> Run:
    """Holds the first case's call to a multiple of a rival's time."""

    def judge(_: Context, report: Report, title: str, results: list[Result]) -> None:
        report.at_most(title, limit, unit, results[0].ratio(rival))

    return timed(judge)


def of_plain(results: list[Result]) -> list[float]:
    return [result.seconds[CALL] / result.seconds[PLAIN] for result in results]


def judge_chain(_: Context, report: Report, title: str, results: list[Result]) -> None:
    (result,) = results
    report.at_most(title, 0.5, "of plain", result.ratio(PLAIN))
    report.at_most(title, 0.2, "of LinCQA", result.ratio(LINCQA))
    emitted = result.ratio(LINCQA, EMITTED)
    report.at_most(f"{title}: emitted SQL", 1.2, "of LinCQA", emitted)


def judge_tpch(_: Context, report: Report, title: str, results: list[Result]) -> None:
    ratios = of_plain(results)
    report.at_most(f"{title}: geometric mean", 1.0, "of plain", geometric_mean(ratios))
    report.at_most(f"{title}: worst", 2.0, "of plain", max(ratios))


def judge_growth(_: Context, report: Report, title: str, results: list[Result]) -> None:
    small, large = (result.seconds[CALL] for result in results)
    unit = "times the time for 10 times the rows"
    report.at_most(title, TENFOLD_LIMIT, unit, large / small)


def judge_cliff(_: Context, report: Report, title: str, results: list[Result]) -> None:
    times = [result.seconds[CALL] for result in results]
    unit = "between slowest and fastest (no cliff)"
    report.at_most(title, CLIFF_LIMIT, unit, max(times) / min(times))


def count_reads(context: Context, case: Case, select: str) -> tuple[int, int]:
    """A statement's table scans, and the rows and index entries that it reads."""
    counters = f"""
        SELECT sum(pg_stat_get_xact_numscans(oid)) FILTER (WHERE relkind = 'r'),
               sum(pg_stat_get_xact_tuples_returned(oid))
        FROM pg_class WHERE relnamespace = '{case.schema}'::regnamespace"""
    with context.connect(case.schema) as session:
        session.run("BEGIN")
        [(scans_before, reads_before)] = session.run(counters)
        session.run(select)
        [(scans, reads)] = session.run(counters)
    return int(scans - scans_before), int(reads - reads_before)


def judge_lookup(
    context: Context, report: Report, title: str, results: list[Result]
) -> None:
    for contender in (CALL, EMITTED):
        scans, reads = max(
            count_reads(context, result.case, result.verified.selects[contender])
            for result in results
        )
        measured = f"{scans} scans, {reads:,} rows read at worst"
        met = not scans and reads <= LOOKUP_LIMIT
        report.judge(f"{title}: {contender}", "no table scan", measured, met)
    extra = max(result.seconds[CALL] - result.seconds[PLAIN] for result in results)
    measured = f"{milliseconds(extra)} ms more at worst"
    report.judge(title, "within 2 ms of plain", measured, extra <= 0.002)


def judge_real(_: Context, report: Report, title: str, results: list[Result]) -> None:
    worst = max(of_plain(results))
    report.judge(title, "each under 10 of plain", f"{worst:.2f} at worst", worst < 10)


def judge_memory(report: Report, results: list[Result]) -> None:
    worst = max(results, key=lambda result: result.bytes_per_row)
    report.judge(
        "Memory, integer keys",
        f"at most {BYTES_PER_ROW_LIMIT} bytes per row read",
        f"{worst.bytes_per_row:.1f} at worst ({worst.case.name})",
        worst.bytes_per_row <= BYTES_PER_ROW_LIMIT,
    )


def growing_paths(context: Context) -> list[Case]:
    sizes = (context.rows // 10, context.rows)
    return [synthetic.path(replace(context, rows=rows)) for rows in sizes]


def growing_chains(context: Context) -> list[Case]:
    return [
        synthetic.chain(replace(context, rows=rows), variant=f"{rows:,} rows")
        for rows in (context.rows, context.rows * 10)
    ]


def conflicting_chains(context: Context) -> list[Case]:
    return [
        synthetic.chain(replace(context, conflict=c), variant=f"{c:.0%} in conflict")
        for c in (0.01, 0.1, 0.5, 1.0)
    ]


WORKLOADS = {
    "chain": Workload(
        "Chain of three tables, integer keys",
        lambda context: [synthetic.chain(context)],
        timed(judge_chain),
        bounds_memory=True,
    ),
    "chain-text": Workload(
        "Chain of three tables, text keys",
        lambda context: [synthetic.chain(context, generate.text)],
        within(0.7),
    ),
    "chain-uuid": Workload(
        "Chain of three tables, uuid keys",
        lambda context: [synthetic.chain(context, generate.uuid)],
        within(0.7),
    ),
    "self-lfp": Workload(
        "Self-join with an output of the second atom",
        synthetic.second_atom,
        within(1.0),
        bounds_memory=True,
    ),
    "self-key": Workload(
        "Self-join that outputs the first atom's key",
        synthetic.first_key,
        within(1.0),
        bounds_memory=True,
    ),
    "rounds": Workload(
        "Boolean self-join on a long chain",
        synthetic.rounds,
        within(8, SCAN, "bare scans"),
        bounds_memory=True,
    ),
    "tpch": Workload("TPC-H-shaped joins", tpch.cases, timed(judge_tpch)),
    "non-key": Workload(
        "Join of two non-key columns",
        synthetic.non_key,
        within(2.0),
        bounds_memory=True,
    ),
    "blocks": Workload(
        "Path with blocks of 1,000 rows", growing_paths, timed(judge_growth)
    ),
    "lookup": Workload(
        "`WHERE key = constant`, with an index",
        synthetic.lookups,
        timed(judge_lookup, (CALL, EMITTED, PLAIN)),
    ),
    "scale": Workload(
        "Chain with ten times the rows",
        growing_chains,
        timed(judge_growth, (CALL, PLAIN, SCAN)),
        bounds_memory=True,
    ),
    "conflicts": Workload(
        "Chain with 1% to 100% of rows in conflict",
        conflicting_chains,
        timed(judge_cliff, (CALL, PLAIN, SCAN)),
        bounds_memory=True,
    ),
    "cliffs": Workload("Cliffs", cliffs.cases, cliffs.run),
    "search": Workload("Search for cliffs", everyday.no_cases, search.run),
    "lincqa": Workload("LinCQA's joins", lincqa.cases, lincqa.run),
    "ranges": Workload("Ranges of TPC-H", everyday.no_cases, partial(ranges.run, 1)),
    "ranges-10": Workload(
        "Ranges of TPC-H at ten times the size",
        everyday.no_cases,
        partial(ranges.run, 10),
    ),
    "newest": Workload(
        "Newest rows of a change log", everyday.change_log, everyday.run_newest
    ),
    "view": Workload("One row of a view", everyday.indexed_view, everyday.run_view),
    "hooks": Workload(
        "`pgbench -S` with the mode off", everyday.no_cases, everyday.run_hooks
    ),
    "classify": Workload("Classifying 64 atoms", classify.cases, classify.run),
    "real": Workload("Real data", real.cases, timed(judge_real)),
    "shards": Workload("Traffic from shards", shards.cases, shards.run),
}
