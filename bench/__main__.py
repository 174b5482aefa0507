"""Measures cqa against the plain query and prints the results as Markdown.

    test/with-cluster -c shared_buffers=2GB -c work_mem=256MB python3 -m bench

The server must be on this machine and should be a throwaway one: schemas named
cqa_bench_* are replaced.  A wrong answer or an error makes the exit status 1;
a missed target is only reported.

environment:
  LINCQA_DIR      a checkout of xiatingouyang/LinCQA, whose rewritings then compete
  CQA_TPCH_DBGEN  a checkout of electrum/tpch-dbgen, for TPC-H's queries
  CQA_DATA        the folder of real data and of TPC-H (default: ../shared/data)
"""

import argparse
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from subprocess import CalledProcessError

import psycopg2

from . import classify
from .case import Statements, counted
from .context import Context, Skipped
from .measure import Result
from .report import Report, describe_machine
from .session import BenchError, Session, progress
from .workloads import WORKLOADS, judge_memory

FAILURES = (BenchError, CalledProcessError, OSError, psycopg2.Error)


def bounded(low: int, high: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"must be between {low} and {high}")
        return int(text)

    return integer


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:12}{w.title}" for name, w in WORKLOADS.items())
    parser = argparse.ArgumentParser(
        prog="python3 -m bench",
        description=__doc__,
        epilog=f"workloads:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help="default: all")
    parser.add_argument(
        "--skip", action="append", default=[], metavar="WORKLOAD", help="leave one out"
    )
    for option, low, high, default, meaning in (
        ("--rows", 1000, 10**8, 10**6, "rows per table"),
        ("--runs", 1, 1000, 5, "timed runs of each contender"),
        ("--conflict", 0, 100, 10, "percentage of rows in blocks of two"),
        ("--seed", 0, 2**31, 1, "seed of the generators"),
        ("--timeout", 1, 10**6, 300, "seconds that one query may take"),
    ):
        parser.add_argument(
            option,
            type=bounded(low, high),
            default=default,
            metavar="N",
            help=f"{meaning} (default: {default})",
        )
    parser.add_argument(
        "--load",
        action="store_true",
        help="only load the tables, and print a psql script of the calls to profile",
    )
    arguments = parser.parse_args()
    for name in arguments.workloads + arguments.skip:
        if name not in WORKLOADS:
            parser.error(f"no workload {name!r}; choose from {', '.join(WORKLOADS)}")
    return arguments


def print_script(context: Context, name: str) -> None:
    for case in WORKLOADS[name].load(context):
        print(f"-- {case.name}\nSET search_path = {case.schema}, public;")
        if name == "classify":
            print(f"{classify.statement(case)};\n")
            continue
        with Session(case.schema) as session:
            statements = Statements(session, case)
        print(f"-- plain: {' '.join(counted(statements.plain).split())};")
        print(f"{counted(statements.call)};\n")


def run_workloads(context: Context, names: list[str]) -> bool:
    """Prints the report, and says whether every workload ran and was right."""
    print(describe_machine(context), end="\n\n", flush=True)
    if context.lincqa_dir is None:
        progress("LINCQA_DIR is not set, so LinCQA does not compete")
    report = Report()
    bounding_memory: list[Result] = []
    sound = True
    try:
        for name in names:
            workload = WORKLOADS[name]
            known = len(report.results)
            try:
                workload.run(context, report, workload.title, workload.load(context))
            except Skipped as reason:
                progress(f"{name} skipped: {reason}")
                report.without_figures(workload.title, "skipped", str(reason))
            except FAILURES as error:
                progress(f"{name} failed: {error}")
                report.without_figures(workload.title, "failed", str(error))
                sound = False
            if workload.bounds_memory:
                bounding_memory += report.results[known:]
            context.drop_schemas()
    finally:
        if bounding_memory:
            judge_memory(report, bounding_memory)
        print(report.markdown())
    return sound


def main() -> int:
    arguments = parse_arguments()
    names = [n for n in arguments.workloads or WORKLOADS if n not in arguments.skip]
    data = os.environ.get("CQA_DATA")
    lincqa = os.environ.get("LINCQA_DIR")
    context = Context(
        rows=arguments.rows,
        runs=arguments.runs,
        conflict=arguments.conflict / 100,
        seed=arguments.seed,
        timeout=arguments.timeout,
        data=Path(data) if data else Path(__file__).parent / "../../shared/data",
        lincqa_dir=Path(lincqa) if lincqa else None,
    )
    # Unwinding stops the shard servers and prints what has been measured.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Session() as session:
            session.run("CREATE EXTENSION IF NOT EXISTS cqa")
        if not arguments.load:
            return 0 if run_workloads(context, names) else 1
        for name in names:
            print_script(context, name)
    except (Skipped, *FAILURES) as error:
        progress(f"bench: {str(error).strip()}")
        return 1
    except KeyboardInterrupt:
        progress("bench: interrupted")
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
