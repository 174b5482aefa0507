"""Many cases, and their tally."""

import collections
import contextlib
import random

import psycopg2

from server import NOT_SUPPORTED, scratch_database

from . import reports, selects, ties
from .case import CHECKS, Case, RecordingSession, is_data_error
from .database import CHOICES, SCHEMA, Database, random_preferences, random_rows
from .shrink import script, shrink

FAMILIES = {
    "reports": reports.generate,
    "selects": selects.generate,
    "shallow": lambda rng: selects.generate(rng, depth=1),
    "ties": ties.generate,
    "preferences": lambda rng: rng.choice([reports, selects]).generate(rng),
}
CASES_PER_DATABASE = 50


class Outcome:
    def __init__(self):
        self.tally = collections.Counter()
        self.failures = collections.defaultdict(list)

    def count(self, case):
        truth, query = case.truth, case.query
        if case.errors:
            self.tally["fails on some repair"] += 1
            return
        ranges = truth.ranges(query.measures or []).values()
        facts = {
            "cases": True,
            "certain": any(found.certain for found in ranges),
            "doubtful": any(not found.certain for found in ranges),
            "low < high": any(found.low != found.high for found in ranges),
            "open ties": truth.depends_on_inner_ties,
        }
        facts["both"] = facts["certain"] and facts["doubtful"]
        for fact in filter(facts.get, facts):
            self.tally[fact] += 1
            self.tally.update((tag, fact) for tag in query.tags)

    def summary(self):
        totals = [(k, n) for k, n in self.tally.items() if isinstance(k, str)]
        lines = [", ".join(f"{name} {n:,}" for name, n in sorted(totals))]
        for kind, cases in sorted(self.failures.items(), key=lambda f: -len(f[1])):
            lines.append(f"{len(cases):6} {kind}: {', '.join(cases[:5])}")
        return "\n".join(lines)


def plan(family, query, rng, modes, checks, everything):
    """The modes and checks of one case.  The lesser checks take turns."""
    if modes is None:
        modes = ["auto", "symbolic" if family == "reports" else "lineage"]
        if everything or rng.random() < 0.1:
            modes += ["repairs"] + ["lineage"] * (family == "reports")
    for mode in modes:
        if query.needs_repairs and mode in ("lineage", "symbolic"):
            continue
        names = checks or CHECKS
        if not checks and mode == "symbolic":
            names = ["answers", "ranges", "markers", "certain"]
        if not checks and not everything:
            names = [*names[:3], rng.choice(names[3:])]
        yield from ((mode, name) for name in names)


def run(
    family,
    seed,
    cases,
    start=0,
    keep_going=False,
    modes=None,
    checks=None,
    everything=False,
    shrinking=True,
    ignore_refusals=False,
):
    """Run cases until that many have answers to compare with."""
    outcome, loaded, number = Outcome(), None, start - 1
    with contextlib.ExitStack() as stack:
        name = stack.enter_context(scratch_database("nested", f"{SCHEMA}; {CHOICES}"))
        session = stack.enter_context(contextlib.closing(RecordingSession(name)))
        while outcome.tally["cases"] < cases and number < start + 2 * cases + 10:
            number += 1
            if loaded != (batch := number // CASES_PER_DATABASE):
                rng = random.Random(f"{seed} {batch}")
                database = Database(random_rows(rng))
                if family == "preferences":
                    database.preferences = random_preferences(rng)
                database.load(session)
                loaded = batch
            label = f"--family {family} --seed {seed} --start {number}"
            rng = random.Random(label)
            query = FAMILIES[family](rng)
            try:
                case = Case(session, database, query, label)
            except psycopg2.Error as error:
                # The planner refuses some full joins, and folds some failing constants.
                if error.pgcode != NOT_SUPPORTED and not is_data_error(error.pgcode):
                    raise AssertionError(f"{label}: {query.sql}") from error
                outcome.tally["refused by PostgreSQL"] += 1
                continue
            outcome.count(case)
            for mode, check in plan(family, query, rng, modes, checks, everything):
                failure = case.check(mode, check, everything)
                if failure and mode != "auto" and is_data_error(failure.kind[:5]):
                    # Only auto must spare an error that PostgreSQL's plan avoids.
                    outcome.tally["errors left to auto"] += 1
                    failure = case.check(mode := "auto", check, everything)
                if failure is None:
                    outcome.tally["checks passed"] += 1
                    continue
                if ignore_refusals and failure.kind.startswith(NOT_SUPPORTED):
                    break
                kind = f"{failure.kind} ({mode})"
                if kind not in outcome.failures:
                    if shrinking:
                        attempts = 25 if failure.kind == "crash" else 300
                        case, failure = shrink(case, failure, attempts)
                        loaded = None
                    print(f"\n{script(case, failure)}", flush=True)
                outcome.failures[kind].append(str(number))
                break
            if outcome.failures and not keep_going:
                break
    return outcome
