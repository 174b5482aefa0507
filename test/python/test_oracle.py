"""The oracle's one statement agrees with putting each repair in the tables."""

import contextlib
import dataclasses
import unittest

from differential import collations, datatypes, domains, modifiers
from differential.families import CYCLE, rounds
from differential.oracle import Truth
from differential.settings import run_under
from differential.workspace import Workspace, database
from server import scaled


class OracleTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        name = cls.enterClassContext(database())
        cls.workspace = Workspace(name)
        cls.session = cls.enterClassContext(contextlib.closing(cls.workspace.session))

    def test_each_repair_in_real_tables(self):
        checked = 0
        for round_ in rounds(seed=1, start=0, count=CYCLE * scaled(1, 1, 10)):
            self.workspace.reset()
            for number, case in round_.cases():
                expressions = case.query.expressions()
                if number % 8 or len(case.parts) > 1:
                    continue
                if not any(expr.may_fail for expr in expressions):
                    with self.subTest(number=number, query=case.query.text.sql):
                        checked += self.compare(case)
        print(f"\noracle: {checked:,} repairs loaded into tables")
        self.assertGreater(checked, 500)

    def compare(self, case):
        query = case.query
        sql = query.text.sql
        if query.question:
            sql = f"SELECT true WHERE EXISTS ({sql})"
        truth = Truth(self.session, case)
        (repairs,) = truth.parts
        numbers = range(0, repairs.count, 1 + repairs.count // 16)
        for number in numbers:
            self.workspace.load(dataclasses.replace(case, parts=[repairs.rows(number)]))
            self.assertEqual(
                set(truth.respell(run_under(self.session, case.odd, sql))),
                {row for row, bits in repairs.answers.items() if bits >> number & 1},
            )
        return len(numbers)

    def test_different_numbers_are_different_values(self):
        """Or else a block could have more repairs than its generator counted."""
        groups = {**datatypes.GROUPS, **modifiers.GROUPS, **domains.GROUPS}
        for type_ in sum(groups.values(), collations.TYPES):
            values = ", ".join(
                f"({n}, {type_.stored(text)}{type_.collate})"
                for n in range(30)
                for text in type_.spellings(n)
            )
            clashes = self.session.run(
                f"SELECT array_agg(n) FROM (VALUES {values}) v(n, value)"
                " GROUP BY value HAVING min(n) < max(n)"
            )
            self.assertEqual(clashes, [], type_.name)
