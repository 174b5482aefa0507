"""Ranges whose bounds are known without listing the repairs."""

import itertools
import random
import unittest
from decimal import Decimal

from nested.checks import Checks
from nested.truth import Range
from nested.values import describe
from server import quote, scaled, scratch_session

GRAPH = """
CREATE TABLE vertex (id int, side bool);
CREATE TABLE edge (a int, b int, PRIMARY KEY (a, b));
SELECT cqa_set_key('vertex', 'id')
"""
CUT = """
FROM edge JOIN vertex u ON u.id = edge.a JOIN vertex v ON v.id = edge.b
WHERE u.side <> v.side
"""
PETERSEN = [
    edge
    for n in range(5)
    for edge in [(n, (n + 1) % 5), (n, n + 5), (n + 5, (n + 2) % 5 + 5)]
]


def cycle(size):
    return [(n, (n + 1) % size) for n in range(size)]


def complete(size):
    return list(itertools.combinations(range(size), 2))


def brute_force(edges):
    """The size of the largest cut, and the share of all cuts that have it.

    Bit n of each integer stands for cut n, so one operation covers every cut.
    """
    sides, cuts = [], 1
    for _ in range(max(map(max, edges))):
        sides = [side | side << cuts for side in sides] + [(1 << cuts) - 1 << cuts]
        cuts *= 2
    sides.append(0)
    digits = [0] * len(edges).bit_length()
    for a, b in edges:
        carry = sides[a] ^ sides[b]
        for n, digit in enumerate(digits):
            digits[n], carry = digit ^ carry, digit & carry
    best, size = (1 << cuts) - 1, 0
    for n in reversed(range(len(digits))):
        if best & digits[n]:
            best, size = best & digits[n], size + 2**n
    return size, best.bit_count() / cuts


class OptimumTest(unittest.TestCase):
    def setUp(self):
        self.session = self.enterContext(scratch_session("optimum", GRAPH))

    def only_range(self, query):
        checks = Checks(self.session, query, describe(self.session, query), truth=None)
        ((_, found),) = checks.fetch_ranges()[1]
        return found

    def assert_maximum_cut(self, edges, size):
        self.session.run(
            "TRUNCATE vertex, edge;"
            f" INSERT INTO edge VALUES {', '.join(map(str, edges))};"
            " INSERT INTO vertex SELECT id, side"
            f" FROM generate_series(0, {max(map(max, edges))}) id,"
            " (VALUES (false), (true)) sides(side)"
        )
        found = self.only_range(f"SELECT count(*) {CUT}")
        self.assertEqual(found, Range((0,), (size,), True, None))

    def test_brute_force(self):
        self.assertEqual(brute_force(PETERSEN), (12, 10 / 1024))
        self.assertEqual(brute_force(cycle(7)), (6, 14 / 128))
        self.assertEqual(brute_force(complete(6)), (9, 20 / 64))

    def test_petersen_graph(self):
        self.assert_maximum_cut(PETERSEN, 12)
        query = quote(f"SELECT cqa_share() {CUT} HAVING count(*) = 12")
        share = self.session.value(f"SELECT * FROM cqa_answers({query}) AS t(s float8)")
        self.assertEqual(float(share), brute_force(PETERSEN)[1])

    def test_odd_cycles(self):
        for size in (3, 5, 21, 101):
            with self.subTest(size):
                self.assert_maximum_cut(cycle(size), size - 1)

    def test_complete_graphs(self):
        for size in range(2, scaled(9, 13, 15)):
            with self.subTest(size):
                self.assert_maximum_cut(complete(size), size * size // 4)

    def test_random_graphs(self):
        for seed in range(scaled(1, 3, 20)):
            edges = random.Random(seed).sample(complete(24), 60)
            with self.subTest(seed):
                self.assert_maximum_cut(edges, brute_force(edges)[0])

    def test_independent_conflicts_in_one_group(self):
        """Key k has the value k or the value -2k."""
        n = scaled(2000, 1_000_000, 1_000_000)
        self.session.run(
            "CREATE TABLE entry AS SELECT k, 'all' AS account, k * factor AS v"
            f" FROM generate_series(1, {n}) k, (VALUES (1), (-2)) factors(factor);"
            " SELECT cqa_set_key('entry', 'k'); ANALYZE entry"
        )
        total, mean = n * (n + 1) // 2, Decimal(n + 1) / 2
        for measure, where, low, high, certain in [
            ("sum(v)", "true", -2 * total, total, True),
            ("count(*) FILTER (WHERE v > 0)", "true", 0, n, True),
            ("min(v)", "true", -2 * n, 1, True),
            ("max(v)", "true", -2, n, True),
            ("avg(v)", "true", -2 * mean, mean, True),
            ("sum(v) - sum(k)", "true", -3 * total, 0, True),
            ("sum(v)", "v > 0", 1, total, False),
            ("avg(v)", "v > 0", 1, n, False),
        ]:
            query = f"SELECT account, {measure} FROM entry WHERE {where} GROUP BY 1"
            with self.subTest(query):
                expected = Range((low,), (high,), certain, None)
                self.assertEqual(self.only_range(query), expected)
