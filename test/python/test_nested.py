"""Reports and nested queries, against PostgreSQL run on every repair."""

import collections
import contextlib
import itertools
import random
import unittest

import psycopg2

from nested import reports, runner, selects, ties
from nested.case import Case
from nested.database import CHOICES, SCHEMA, Database, blocks, random_rows
from nested.query import Limit, Sort
from nested.truth import Range, Repair, Truth, cut
from nested.values import run_plain
from server import scaled, scratch_session

UNPLANNED = psycopg2.NotSupportedError, psycopg2.DataError


class DifferentialTest(unittest.TestCase):
    def run_family(self, family, cases):
        outcome = runner.run(family, seed=1, cases=cases)
        print(f"\n{family}: {outcome.summary()}")
        self.assertEqual(dict(outcome.failures), {}, "see the reproduction above")
        self.assertGreaterEqual(outcome.tally["cases"], cases)
        self.assertLessEqual(outcome.tally["errors left to auto"], cases // 1000)
        return outcome.tally

    def assert_reached(self, tally, tags, facts, least):
        for tag, fact in itertools.product(tags, facts):
            with self.subTest(tag, fact=fact):
                self.assertGreaterEqual(tally[tag, fact], least)

    def test_reports(self):
        cases = scaled(600, 10_000, 300_000)
        tally = self.run_family("reports", cases)
        self.assertGreaterEqual(3 * tally["low < high"], cases)
        facts = ("certain", "doubtful", "low < high")
        self.assert_reached(tally, reports.TAGS, facts, max(1, cases // 1000))

    def test_selects(self):
        cases = scaled(800, 20_000, 500_000)
        tally = self.run_family("selects", cases)
        self.assertGreaterEqual(4 * tally["doubtful"], cases)
        self.assertGreater(tally["fails on some repair"], 0)
        facts = ("certain", "doubtful")
        self.assert_reached(tally, selects.TAGS, facts, max(1, cases // 1000))

    def test_preferences(self):
        cases = scaled(200, 1500, 50_000)
        tally = self.run_family("preferences", cases)
        self.assertGreaterEqual(10 * tally["doubtful"], cases)

    def test_inner_ties(self):
        cases = scaled(200, 1000, 20_000)
        tally = self.run_family("ties", cases)
        self.assertGreaterEqual(10 * tally["open ties"], cases)
        self.assertGreaterEqual(3 * (cases - tally["open ties"]), cases)
        self.assert_reached(tally, ties.TAGS, ("certain", "doubtful"), 1)


class OracleTest(unittest.TestCase):
    def test_ranges_of_a_group_that_can_vanish(self):
        results = [(2, [("a", 1, None)]), (1, [("a", None, None)]), (1, [])]
        truth = Truth([Repair({}, n, [cut(rows)]) for n, rows in results], 3)
        expected = {("a",): Range((1, None), (1, None), False, 0.5)}
        self.assertEqual(truth.ranges([1, 2]), expected)

    def test_ties_at_a_limit_count_duplicates(self):
        rows = [("a", 1), ("b", 2), ("b", 2), ("c", 2), ("d", 3)]
        for limit, certain, possible in [
            (Limit(0, 2, False), "a", "abc"),
            (Limit(0, 3, False), "ab", "abc"),
            (Limit(0, 2, True), "abc", "abc"),
            (Limit(2, None, False), "bd", "bcd"),
            (Limit(3, 1, True), "", "bc"),
        ]:
            result = cut(rows, [Sort(1, False, False)], limit)
            truth = Truth([Repair({}, 1, [result])], 1)
            self.assertEqual(truth.certain, set(zip(certain)), limit)
            self.assertEqual(truth.possible, set(zip(possible)), limit)

    def test_listing_agrees_with_repaired_tables(self):
        """The plain query on really repaired tables returns one of the results."""
        session = self.enterContext(scratch_session("listing", f"{SCHEMA}; {CHOICES}"))
        rng, compared = random.Random(1), 0
        for _ in range(scaled(4, 20, 400)):
            rows = random_rows(rng)
            database, cases = Database(rows), []
            database.load(session)
            for generate in [reports.generate, selects.generate] * 25:
                with contextlib.suppress(*UNPLANNED):
                    cases.append(Case(session, database, generate(rng), ""))
            kept = {t: [rng.choice(list(b)) for b in blocks(rows[t])] for t in "rst"}
            Database({**rows, **kept}).load(session)
            for case in cases:
                if not case.errors:
                    self.compare(session, case, kept)
                    compared += 1
        self.assertGreater(compared, 150)

    def compare(self, session, case, kept):
        (repair,) = (
            repair
            for repair in case.truth.repairs
            if all(choice.rows == kept[table] for table, choice in repair.kept.items())
        )
        width, (result,) = case.query.width, repair.results
        got = run_plain(session, case.query.sql, case.shape.types)
        offered = collections.Counter(r[:width] for peers in result for r in peers.rows)
        self.assertEqual(len(got), sum(peers.taken for peers in result), case.query.sql)
        self.assertLessEqual(collections.Counter(got), offered, case.query.sql)
