"""The reports about Glottolog and OpenFlights get their ranges.

The data is not part of the project: see test_real_data.py.
"""

import json
import os
import subprocess
import unittest

import test_real_data
from nested.checks import Checks
from nested.values import describe, run_plain
from server import scratch_session

DATA = test_real_data.DATA


@unittest.skipUnless(
    (DATA / "reports.json").exists(), f"no reports.json in {DATA}; set CQA_DATA"
)
class ReportsTest(unittest.TestCase):
    def test_reports(self):
        session = self.enterContext(scratch_session("reports"))
        subprocess.run(
            ["psql", "-Xq", "-vON_ERROR_STOP=1", "-f", "load.sql", session.database],
            cwd=DATA,
            env={**os.environ, "PGCLIENTENCODING": "UTF8"},
            check=True,
        )
        session.run(test_real_data.KEYS)
        reports = json.loads((DATA / "reports.json").read_text())
        self.assertTrue(reports)
        for report in reports:
            with self.subTest(report["question"]):
                self.check(session, report)

    def check(self, session, report):
        query, example = report["query"], report["example"]
        shape = describe(session, query)
        plain = dict(run_plain(session, query, shape.types))
        self.assertEqual(plain[example["label"]], example["plain"])

        checks = Checks(session, query, shape, truth=None)
        measures, groups = checks.fetch_ranges()
        self.assertEqual(measures, [1])
        rows = [(*label, *r.low, *r.high, r.certain) for label, r in groups]
        labels, lows, highs, certain = zip(*rows)
        self.assertEqual(len(rows), report["possible"])
        self.assertEqual(sum(certain), report["certain"])
        self.assertEqual(sum(filter(None, lows)), report["sum_of_lows"])
        self.assertEqual(sum(filter(None, highs)), report["sum_of_highs"])
        _, low, high, _ = rows[labels.index(example["label"])]
        self.assertEqual((low, high), (example["low"], example["high"]))

        marked = (
            "SELECT label, cqa_low(total), cqa_high(total), cqa_certain()"
            f" FROM ({query}) report(label, total)"
        )
        types = [*shape.types, shape.types[1], "boolean"]
        self.assertCountEqual(checks.fetch_answers(marked, types), rows)
        constant = [row[:2] for row in rows if row[3] and row[1] == row[2]]
        self.assertCountEqual(checks.fetch_answers(query, shape.types), constant)
