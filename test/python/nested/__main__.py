"""Compare cqa with PostgreSQL run on every repair, on the server that PGHOST names."""

import argparse
import sys

from .case import CHECKS, MODES
from .runner import FAMILIES, run

parser = argparse.ArgumentParser(prog="python3 -m nested", description=__doc__)
add = parser.add_argument
add("--family", choices=FAMILIES, default="reports")
add("--seed", type=int, default=1)
add("--start", type=int, default=0, help="the number of the first case")
add("--cases", type=int, default=500)
add("--keep-going", action="store_true", help="show one failure of each kind")
add("--modes", nargs="*", choices=MODES, help="with none, only list the repairs")
add("--checks", nargs="+", choices=CHECKS)
add("--everything", action="store_true", help="every check of every case")
add("--no-shrink", dest="shrinking", action="store_false")
add("--ignore-refusals", action="store_true", help="pass over SQLSTATE 0A000")
outcome = run(**vars(parser.parse_args()))
print(f"\n{outcome.summary()}")
sys.exit(bool(outcome.failures))
