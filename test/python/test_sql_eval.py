"""Other people's queries, over their databases with conflicts planted in them.

Neither is part of the project.  CQA_SQL_EVAL names a checkout of defog-ai/sql-eval,
and CQA_DEFOG_DATA one of defog-ai/defog-data.  CQA_SQL_EVAL_ONLY picks queries by the
start of the names that the test prints, as in "yelp broker:12.".
"""

import collections
import contextlib
import csv
import itertools
import os
import pathlib
import random
import re
import subprocess
import time
import unittest

import psycopg2.errors

import rivals
from nested.checks import Checks, Mismatch, expect
from nested.truth import Peers, Repair, Truth, cut
from nested.values import Shape, describe, run_plain
from server import scaled, scratch_session

QUERIES = pathlib.Path(os.environ.get("CQA_SQL_EVAL", "")) / "data"
DATABASES = pathlib.Path(os.environ.get("CQA_DEFOG_DATA", "")) / "defog_data"
FILES = sorted(QUERIES.glob("*_postgres.csv"))
ONLY = tuple(os.environ.get("CQA_SQL_EVAL_ONLY", "").split()) or ""
LAST_LIMIT = re.compile(r"\s+LIMIT\s+(\d+)$", re.I)
OPEN_ORDER = re.compile(
    r"\b(LIMIT|OFFSET|FETCH|DISTINCT ON|row_number|ntile|lag|lead|\w+_value|\w+_agg"
    r"|ROWS)\b",
    re.I,
)
MAY_REMOVE_ROWS = re.compile(r"\b(HAVING|LIMIT)\b|SELECT\b.*\bSELECT", re.I | re.S)
REFUSALS = ("0A000", "53200", "54000", "57014")


def first_query(text):
    """A question lists queries, whose braces list columns that may be selected."""
    query = text.split(";")[0].strip()
    if choice := re.search(r"\{([^}]+)\}", query):
        query = query.replace(choice[0], choice[1]).replace("{}", choice[1])
    return query


def read_queries():
    found = collections.defaultdict(list)
    for path in FILES:
        with open(path, newline="") as file:
            for line in csv.DictReader(file):
                found[line["db_name"]].append(first_query(line["query"]))
    return found


def is_ordered(query):
    while (outer := re.sub(r"\([^()]*\)", "", query)) != query:
        query = outer
    return bool(re.search(r"\bORDER\s+BY\b", query, re.I))


def result_of(session, query, types):
    """The plain result, with all the rows that tie at the outermost LIMIT."""
    if not (limit := LAST_LIMIT.search(query)):
        return cut(run_plain(session, query, types))

    def first(count):
        ties = LAST_LIMIT.sub(f" FETCH FIRST {count} ROWS WITH TIES", query)
        return run_plain(session, ties, types)

    rows = first(count := int(limit[1]))
    if len(rows) <= count:
        return cut(rows)
    before = next(r for r in map(first, reversed(range(count))) if len(r) < count)
    tied = collections.Counter(rows) - collections.Counter(before)
    return cut(before) + [Peers(list(tied.elements()), count - len(before))]


class ForeignChecks(Checks):
    """The checks of a query whose conditions on aggregates cannot be taken out."""

    def bounds_fit(self, measures, label, place, got, tight):
        # cover() sees to it that such bounds are at least wide enough.
        if not tight.certain and MAY_REMOVE_ROWS.search(self.sql):
            return True
        return super().bounds_fit(measures, label, place, got, tight)


class Trial:
    """One query with its conflicts, inside a transaction so that now() stands still."""

    def __init__(self, session, query, conflicts, choices):
        self.session, self.errors, repairs = session, set(), []
        self.conflicts = conflicts
        names, types = describe(session, query)
        types = ["float8" if t == "double precision" else t for t in types]
        for kept in choices:
            try:
                with rivals.repaired(session, conflicts, kept):
                    repairs.append(Repair({}, 1, [result_of(session, query, types)]))
            except psycopg2.Error as error:
                if error.pgcode[:2] not in ("21", "22"):
                    raise
                self.errors.add(error.pgcode)
        truth = None if self.errors else Truth(repairs, len(names))
        self.checks = ForeignChecks(session, query, Shape(names, types), truth)

    def verdict(self, exhaustive):
        """A kind of outcome, and its detail."""
        checks, self.seconds, types = self.checks, 0, self.checks.shape.types
        try:
            with rivals.undone(self.session):
                answers = self.timed(checks.fetch_answers, checks.sql, types)
                measures, groups = self.timed(checks.fetch_ranges)
                if self.errors:
                    return "agrees", "the query fails on some repair"
                expect("answers", set(answers) - checks.truth.certain, set())
                checks.cover(measures, groups)
                return self.compare(measures, groups) if exhaustive else ("agrees", "")
        except Mismatch as mismatch:
            return "wrong", str(mismatch)
        except psycopg2.Error as error:
            if error.pgcode in self.errors or self.fails_somewhere(error.pgcode):
                return "agrees", "the query fails on some repair"
            kind = "refused" if error.pgcode in REFUSALS else "wrong"
            return kind, f"{error.pgcode} {error.diag.message_primary}"

    def fails_somewhere(self, code):
        """Does the plain query raise this on one of many more repairs?"""
        rng = random.Random(code)
        for _ in range(2000 if code[:2] in ("21", "22") else 0):
            kept = [rng.choice(ctids) for _, ctids in self.conflicts]
            try:
                with rivals.repaired(self.session, self.conflicts, kept):
                    self.session.run(self.checks.sql)
            except psycopg2.Error as error:
                if error.pgcode == code:
                    return True
        return False

    def timed(self, call, *arguments):
        began = time.monotonic()
        result = call(*arguments)
        self.seconds = max(self.seconds, time.monotonic() - began)
        return result

    def compare(self, measures, groups):
        checks = self.checks
        try:
            checks.answers()
            checks.certain()
            checks.audit()
            checks.check_groups("ranges", measures, groups)
        except Mismatch:
            # The listing settles an inner tie in one way only.
            if OPEN_ORDER.search(LAST_LIMIT.sub("", checks.sql)):
                return "unconfirmed", "covers every repair, but an inner order is open"
            raise
        return "agrees", ""


@unittest.skipUnless(
    FILES and DATABASES.is_dir(), "set CQA_SQL_EVAL and CQA_DEFOG_DATA to checkouts"
)
class SqlEvalTest(unittest.TestCase):
    def test_5_conflicts_against_all_repairs(self):
        self.run_all(5, least_share=0.98)

    def test_40_conflicts_against_sampled_repairs(self):
        self.run_all(40, least_share=0.9)

    @contextlib.contextmanager
    def loaded(self, name):
        with scratch_session("sql_eval") as session:
            script = DATABASES / name / f"{name}.sql"
            command = ["psql", "-Xq", "-vON_ERROR_STOP=1", "-f", script]
            command.append(session.database)
            subprocess.run(command, check=True, capture_output=True)
            session.run("SET statement_timeout = '30s'")
            yield session, rivals.declare_keys(session)

    def trials(self, count):
        for database, queries in sorted(read_queries().items()):
            named = [(f"{database}:{n}.", query) for n, query in enumerate(queries)]
            named = [(name, query) for name, query in named if name.startswith(ONLY)]
            if not named:
                continue
            with self.loaded(database) as (session, tables):
                for name, query in named if ONLY else named[:: scaled(8, 1, 1)]:
                    try:
                        describe(session, query)
                    except psycopg2.errors.GroupingError:
                        print(f"\n{name} is not valid SQL without its primary key")
                        continue
                    session.run("BEGIN")
                    yield name, *self.attempt(session, tables, name, query, count)
                    if session.connection.closed:
                        session.connect()
                    session.run("ROLLBACK; SET statement_timeout = '30s'")

    def attempt(self, session, tables, name, query, count):
        rng, exhaustive = random.Random(name), count <= 5
        if not is_ordered(query):
            # Such a LIMIT only cuts the list of answers, which are compared in full.
            query = LAST_LIMIT.sub("", query)
        conflicts = rivals.plant(session, rng, tables, query, count)
        blocks = [ctids for _, ctids in conflicts]
        if exhaustive:
            choices = itertools.product(*blocks)
        else:
            choices = [list(map(rng.choice, blocks)) for _ in range(10)]
        trial = Trial(session, query, conflicts, choices)
        return *trial.verdict(exhaustive), trial, sum(len(b) - 1 for b in blocks)

    def run_all(self, count, least_share):
        tally, reasons = collections.Counter(), collections.defaultdict(list)
        for name, kind, detail, trial, planted in self.trials(count):
            truth = trial.checks.truth
            tally.update(["queries", kind])
            tally["conflicts"] += planted
            tally["in doubt"] += bool(truth and truth.possible != truth.certain)
            tally["answered within 5 s"] += kind != "refused" and trial.seconds <= 5
            if detail:
                reasons[kind, detail.splitlines()[0]].append(name)
            if kind == "wrong":
                print(f"\n{name} {trial.checks.sql}\n{detail}")
        print(f"\n{count} conflicts: {dict(tally)}")
        for (kind, reason), names in sorted(reasons.items()):
            print(f"{len(names):4} {kind}, {reason}: {' '.join(names)}")
        self.assertEqual(tally["wrong"], 0)
        self.assertGreaterEqual(tally["agrees"], least_share * tally["queries"])
        if not ONLY:
            self.assertGreaterEqual(2 * tally["in doubt"], tally["queries"])
