"""Any nesting of constructs and markers gets an answer or a proper SQLSTATE.

CQA_SEED chooses other inputs.
"""

import collections
import contextlib
import os
import random
import re
import unittest

import psycopg2

from nested import fuzz, reports, selects
from nested.case import MODES
from nested.database import CHOICES, SCHEMA, Database, random_rows
from server import quote, scaled, scratch_session

CALLS = [
    "SELECT cqa_explain({}, 'json')",
    "SELECT cqa_explain({0}, 'text'), cqa_explain({0}, 'dot'), cqa_classify({0})",
    "SELECT cqa_rewrite({})",
    "SELECT cqa_certain({})",
    "SELECT * FROM cqa_audit({})",
    "SELECT * FROM cqa_ranges({}, 1)",
    "SELECT * FROM cqa_counterexample({})",
    "SELECT cqa_counterexample({0}, answer) FROM cqa_audit({0}) LIMIT 3",
    "SELECT * FROM cqa_answers({}) AS t(k int, a bigint)",
]
MAIN_CALLS = [
    "SELECT * FROM cqa_ranges({})",
    "SELECT cqa_create_view('answers', {}); TABLE answers",
]


class NestedFuzzTest(unittest.TestCase):
    def setUp(self):
        self.session = self.enterContext(scratch_session("fuzz", f"{SCHEMA};{CHOICES}"))
        self.rng = random.Random(os.environ.get("CQA_SEED", "1"))
        self.tally, self.faults = collections.Counter(), {}

    def attempt(self, sql):
        """Whether a statement is answered.  It changes nothing."""
        session, mode = self.session, self.rng.choice(["auto", *MODES])
        statement = f"BEGIN; SET statement_timeout = '1min'; {MODES[mode]}; {sql}"
        try:
            session.run(statement)
            return True
        except psycopg2.Error as error:
            self.tally[error.pgcode or "crash"] += 1
            # Class 57 is a call that never ended, or a server that stopped.
            if error.pgcode is None or error.pgcode[:2] in ("XX", "57"):
                kind = re.sub(r"\d+", "_", str(error).splitlines()[0])
                self.faults.setdefault(kind, []).append(statement)
            return False
        finally:
            if session.connection.closed:
                session.connect()
            else:
                session.run("ROLLBACK")

    def is_fault_of_postgresql(self, text):
        """Whether the text is an internal error even as plain SQL without markers."""
        if "cqa_" in text:
            return False
        with contextlib.suppress(psycopg2.DatabaseError):
            try:
                self.session.run(f"BEGIN; EXPLAIN {text}")
            except psycopg2.InternalError as error:
                return error.pgcode == "XX000"
            finally:
                self.session.run("ROLLBACK")
        return False

    def feed(self, make, count, least_answered):
        for number in range(count):
            if number % 100 == 0:
                Database(random_rows(self.rng)).load(self.session)
            text = make()
            if self.is_fault_of_postgresql(text):
                continue
            answered = [self.attempt(call.format(quote(text))) for call in MAIN_CALLS]
            self.tally["answered"] += any(answered)
            self.tally["answered with markers"] += any(answered) and "cqa_" in text
            for call in self.rng.sample(CALLS, 3 if any(answered) else 1):
                self.attempt(call.format(quote(text)))
            if "cqa_" in text:
                self.attempt(text)
        print(f"\n{self.id()}: {dict(self.tally.most_common())}")
        for kind, statements in self.faults.items():
            print(f"-- {len(statements)} times: {kind}\n{min(statements, key=len)};")
        self.assertEqual(list(self.faults), [])
        self.assertGreaterEqual(self.tally["answered"], least_answered * count)
        self.assertGreater(self.tally["answered with markers"], 0)

    def test_grammar(self):
        self.feed(lambda: fuzz.expand(self.rng), scaled(600, 6000, 200_000), 0.15)

    def test_damaged_queries(self):
        def damaged():
            query = self.rng.choice([reports, selects]).generate(self.rng)
            marked = f"SELECT cqa_low(c1), cqa_share() FROM ({query.sql}) q"
            return fuzz.mutate(self.rng, self.rng.choice([query.sql, marked]))

        self.feed(damaged, scaled(400, 3000, 100_000), 0.15)
