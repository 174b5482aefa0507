"""The time of cqa_ranges beside the plain query's, for TPC-H's 22 queries.

    test/with-cluster /usr/bin/python3 -m bench.ranges

The times are not TPC-H results.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg2

from . import tpch_published
from .session import Row, Session, literal, progress


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python3 -m bench.ranges",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add, numbers = parser.add_argument, tpch_published.NUMBERS
    add("--queries", type=int, nargs="+", choices=numbers, default=numbers, metavar="N")
    add("--percent", type=int, nargs="+", default=[5], help="of keys broken")
    add("--timeout", type=float, default=60, help="seconds for one query")
    add("--runs", type=int, default=1, help="the best of this many is shown")
    add("--keep", action="store_true", help="keep the databases, and reuse kept ones")
    add("--database", help="use this database as it is, instead of loading one")
    return parser.parse_args()


@contextmanager
def loaded(percent: int, keep: bool) -> Iterator[str]:
    name = f"cqa_ranges_{percent}"
    with Session() as admin:
        if keep and admin.run(f"SELECT FROM pg_database WHERE datname = '{name}'"):
            yield name
            return
        admin.run(f"CREATE DATABASE {name}")
        complete = False
        try:
            progress(f"loading {name}")
            with Session(dsn=f"dbname={name}") as session:
                session.run("CREATE EXTENSION cqa")
            tpch_published.load(name, percent)
            complete = True
            yield name
        finally:
            if not (keep and complete):
                admin.run(f"DROP DATABASE {name} WITH (FORCE)")


def timed(session: Session, sql: str, runs: int) -> tuple[float, list[Row]]:
    times = []
    for _ in range(runs):
        began = time.monotonic()
        rows = session.run(sql)
        times.append(time.monotonic() - began)
    return min(times), rows


def cells(session: Session, query: str, runs: int) -> Iterator[str]:
    """The cells of a query's line, which ends early if a statement fails."""
    call = (
        "SELECT count(*), count(*) FILTER (WHERE certain)"
        f" FROM cqa_ranges({literal(query)})"
    )
    try:
        plain, _ = timed(session, query, runs)
        yield f"{plain:.2f} s"
        ranges, ((possible, certain),) = timed(session, call, runs)
        yield from (f"{ranges:.2f} s", f"{ranges / plain:.1f}")
        yield from (f"{possible:,}", f"{certain:,}")
    except psycopg2.Error as error:
        if session.connection.closed:
            raise
        yield f"{error.pgcode}: {error.diag.message_primary}"


def measure(database: str, options: argparse.Namespace) -> None:
    print(f"\n{database}\n")
    print("| Query | Plain | `cqa_ranges` | Ratio | Groups | Certain |")
    print("| ---: " * 6 + "|")
    with Session(dsn=f"dbname={database}") as session:
        session.run(f"SET statement_timeout = {round(1000 * options.timeout)}")
        for number in options.queries:
            line = cells(session, tpch_published.query(number), options.runs)
            print(f"| {number} | {' | '.join(line)} |", flush=True)


def main() -> None:
    options = arguments()
    if reason := tpch_published.missing():
        sys.exit(reason)
    if options.database:
        measure(options.database, options)
        return
    for percent in options.percent:
        with loaded(percent, options.keep) as database:
            measure(database, options)


if __name__ == "__main__":
    main()
