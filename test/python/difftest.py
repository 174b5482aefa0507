"""Compare cqa with PostgreSQL run on every repair, over random cases.

    test/with-cluster /usr/bin/python3 test/python/difftest.py --cases 100000

A mismatch is shrunk and printed as SQL for an empty database.  To run its case
again, give the options in its first line, and --family if the run had it.
"""

import argparse
import sys
import time

from differential import runner
from differential.families import CYCLE, DATABASES_PER_QUERY, FAMILIES


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    option = parser.add_argument
    option("--seed", type=int, default=1)
    option("--start", type=int, default=0, help="number of the first case")
    option("--cases", type=int, default=CYCLE, help="how many (default: %(default)s)")
    option("--family", choices=FAMILIES, nargs="+", help="only these kinds of case")
    option("--jobs", type=int, default=2, help="worker processes (default: 2)")
    option(
        "--databases",
        dest="databases_per_query",
        type=int,
        default=DATABASES_PER_QUERY,
        metavar="N",
        help="databases for each query (default: %(default)s)",
    )
    option(
        "--thorough",
        type=float,
        default=1.0,
        metavar="SHARE",
        help="share of cases that check every function, not only cqa_answers"
        " under every method (default: 1)",
    )
    option(
        "--keep-going",
        dest="most_failures",
        type=int,
        nargs="?",
        default=1,
        const=sys.maxsize,
        metavar="N",
        help="go on after a mismatch, until N have been printed",
    )
    began = time.monotonic()
    outcome = runner.run(**vars(parser.parse_args()))
    print(outcome.summary())
    print(
        f"{outcome.total('cases'):,} cases agree, {outcome.total('MISMATCHES'):,}"
        f" do not, in {time.monotonic() - began:.0f} s"
    )
    return 1 if outcome.failures else 0


if __name__ == "__main__":
    sys.exit(main())
