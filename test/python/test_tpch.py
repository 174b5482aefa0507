"""TPC-H's queries get ranges that are the known ones and cover random repairs.

bench/tpch_published.py says where the queries and the data come from.
CQA_TPCH_QUERIES picks queries, as in "1 6 14".
"""

import collections
import csv
import importlib
import os
import pathlib
import random
import sys
import unittest
from decimal import Decimal

import psycopg2

from nested.checks import Checks
from nested.truth import Repair, Truth, cut
from nested.values import describe, run_plain
from server import scaled, scratch_session

sys.path.append(str(pathlib.Path(__file__).resolve().parents[2]))
published = importlib.import_module("bench.tpch_published")

PICKED = [int(n) for n in os.environ.get("CQA_TPCH_QUERIES", "").split()]
PLAIN_REPORTS = (1, 5, 6, 7, 8, 9, 12, 14, 19)
MOST_UNANSWERED = 3
TOO_HARD = ("53200", "54000", "57014")


@unittest.skipIf(published.missing(), published.missing())
class TpchTest(unittest.TestCase):
    def test_5_percent(self):
        results = self.run_queries(5, published.NUMBERS)
        with open(published.DATA / "ranges.tsv") as file:
            known = list(csv.DictReader(file, delimiter="\t"))
        self.assertTrue(known)
        for line in known:
            if int(line["query"]) in results:
                with self.subTest(**line):
                    self.check_known(line, *results[int(line["query"])])

    def test_15_percent(self):
        self.run_queries(15, PLAIN_REPORTS)

    def check_known(self, line, checks, measures, groups):
        ranges = {", ".join(map(str, label)): found for label, found in groups}
        place = measures.index(checks.shape.names.index(line["measure"]))
        for end in ("low", "high"):
            got = Decimal(getattr(ranges[line["labels"]], end)[place])
            got = round(got, 8) if line["query"] == "14" else got
            self.assertEqual(got, Decimal(line[end]))

    def run_queries(self, percent, numbers):
        numbers = [n for n in numbers if n in PICKED or not PICKED]
        if not numbers:
            self.skipTest("CQA_TPCH_QUERIES picks none of its queries")
        session = self.enterContext(scratch_session("tpch"))
        published.load(session.database, percent)
        session.run("SET work_mem = '64MB'; SET statement_timeout = '2min'")
        results, unanswered = {}, {}
        for number in numbers:
            query = published.query(number)
            checks = Checks(session, query, describe(session, query), truth=None)
            with self.subTest(query=number):
                try:
                    results[number] = (checks, *checks.fetch_ranges())
                except psycopg2.Error as error:
                    if error.pgcode not in TOO_HARD or number in PLAIN_REPORTS:
                        raise
                    unanswered[number] = error.diag.message_primary
        print(f"\n{percent}%: ranges for {list(results)}; too hard: {unanswered}")

        repairs = self.sample(session, {n: found[0] for n, found in results.items()})
        for number, (checks, measures, groups) in results.items():
            with self.subTest(query=number):
                checks.truth = Truth(repairs[number], len(checks.shape.names))
                self.assertTrue(groups)
                checks.cover(measures, groups)
        self.assertLessEqual(len(unanswered), MOST_UNANSWERED, unanswered)
        return results

    def sample(self, session, queries):
        """The result of each query on each of some random repairs."""
        keys = session.run(
            "SELECT relation, array_to_string(columns, ', ') FROM cqa_keys"
            " WHERE source = 'declared' ORDER BY relation::text"
        )
        conflicts = {
            table: session.run(
                f"SELECT string_agg(ctid::text, ' ' ORDER BY ctid) FROM {table}"
                f" GROUP BY {key} HAVING count(*) > 1 ORDER BY {key}"
            )
            for table, key in keys
        }
        self.assertTrue(conflicts and all(conflicts.values()))
        rng, repairs = random.Random(1), collections.defaultdict(list)
        for _ in range(scaled(2, 10, 30)):
            session.run("BEGIN")
            for table, blocks in conflicts.items():
                blocks = [block.split() for (block,) in blocks]
                losers = [row for b in blocks for row in rng.sample(b, len(b) - 1)]
                listed = ",".join(f'"{row}"' for row in losers)
                session.run(f"DELETE FROM {table} WHERE ctid = ANY ('{{{listed}}}')")
            for number, checks in queries.items():
                rows = run_plain(session, checks.sql, checks.shape.types)
                repairs[number].append(Repair({}, 1, [cut(rows)]))
            session.run("ROLLBACK")
        return repairs
