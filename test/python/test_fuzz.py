"""Any input gets an answer or a proper SQLSTATE, from every function.

Where generated SQL is accepted, its answers must also be the oracle's.
"""

import collections
import json
import random
import re
import types
import unittest

import psycopg2

from differential.families import Case
from differential.oracle import Truth
from differential.schema import CLEAN, COMPOSITE, random_tables
from differential.spelling import Text
from fuzz_inputs import NOTATION, SQL, generate, mutate
from server import METHODS, quote, scaled, scratch_session

ALL_METHODS = (*METHODS, "lineage", "repairs")
VIEWS = (
    ("joined", "SELECT r.k, s.a FROM r JOIN s ON r.b = s.k"),
    ("counted", "SELECT k, count(*)::int AS a FROM z GROUP BY k"),
)
ODDITIES = r"""
CREATE TABLE no_key (k int, a int);
CREATE SEQUENCE counter;
CREATE FUNCTION doubled(n int) RETURNS int IMMUTABLE RETURN 2 * n;
CREATE TABLE odd (k int, gone int, a int, doc json, spot point, "a ""b\" text,
                  list int[], words tsvector, name varchar(5));
ALTER TABLE odd DROP gone;
INSERT INTO odd VALUES (1, 1, '{}', '(0,0)', E'"\n', '{1}', 'a', 'a'),
                       (1, 2, '[]', '(0,1)', '\', '{}', 'b', NULL),
                       (2, 1, NULL, NULL, NULL, NULL, NULL, NULL);
SELECT cqa_set_key('odd', 'k');
SET statement_timeout = '1min';
SET max_parallel_workers_per_gather = 0
"""
CALLS = [
    "SELECT cqa_explain({}, 'text')",
    "SELECT cqa_explain({}, 'dot')",
    "SELECT cqa_rewrite({}, 'standard')",
    "SELECT cqa_certain({})",
    "SELECT cqa_certain({}, 1, 'a'::text)",
    "SELECT * FROM cqa_answers({}) AS t(k int, a int)",
    "SELECT * FROM cqa_audit({})",
    "SELECT * FROM cqa_ranges({})",
    "SELECT * FROM cqa_counterexample({})",
    """SELECT * FROM cqa_counterexample({}, '{{"k": 1, "a": 1}}')""",
    "SELECT cqa_counterexample({0}, answer) FROM cqa_audit({0}) LIMIT 5",
    "SELECT cqa_create_view('answers', {}); TABLE answers",
]
# The oracle cannot hide these tables, or the query leaves its result open.
BEYOND_ORACLE = re.compile(
    r"\b(odd|public|ONLY|LIMIT|OFFSET|FETCH|DISTINCT ON|OVER|pg_am|tableoid|xmin|ctid"
    r"|random|nextval)\b|^SELECT EXISTS"
)


class FuzzTest(unittest.TestCase):
    def setUp(self):
        self.session = self.enterContext(scratch_session("fuzz"))
        self.rng = random.Random(1)
        self.tally = collections.Counter()
        self.tables = random_tables(self.rng, {**COMPOSITE, **CLEAN})
        for table in self.tables:
            self.session.run("; ".join(table.create("public")))
        for name, sql in VIEWS:
            self.session.run(f"CREATE VIEW {name} AS {sql}")
        self.session.run(ODDITIES)
        self.refill()

    def tearDown(self):
        counts = "; ".join(f"{k} {n:,}" for k, n in sorted(self.tally.items()))
        print(f"\n{self.id()}: {counts}")

    def refill(self):
        """Fill the tables with few values, so that most joins have rows."""
        self.rows = {}
        for table in self.tables:
            rows = [
                tuple(self.rng.choice(["0", "1", "1", "2", None]) for _ in table.types)
                for _ in range(3)
            ]
            if table.kind == "primary":
                keyed = {table.key_of(row): row for row in rows}
                rows = [row for key, row in keyed.items() if None not in key]
            self.rows[table] = rows
            self.session.run("; ".join(table.clear() + table.insert(rows)))

    def attempt(self, sql, method="auto"):
        """The rows of a statement, or None after a proper error.  Changes nothing."""
        statement = f"BEGIN; SET LOCAL cqa.method = {method}; {sql}"
        self.tally["calls"] += 1
        try:
            return self.session.run(statement)
        except psycopg2.Error as error:
            self.sqlstate = error.pgcode
            # Class 57 is a call that never ended, or a server that stopped.
            if error.pgcode is None or error.pgcode[:2] in ("XX", "57"):
                self.fail(f"{error.pgcode}: {error}\n{statement[:3000]}")
            return None
        finally:
            if self.session.connection.closed:
                self.session.connect()
            else:
                self.session.run("ROLLBACK")

    def feed(self, text):
        """Call the functions on a text.  Return whether it is accepted."""
        argument = quote(text)
        self.tally["inputs"] += 1
        accepted = self.attempt(f"SELECT cqa_classify({argument})") is not None
        self.tally["accepted" if accepted else f"SQLSTATE {self.sqlstate}"] += 1
        for call in CALLS if accepted else self.rng.sample(CALLS, 2):
            method = self.rng.choice(ALL_METHODS + ("auto",))
            self.attempt(call.format(argument), method)
        if accepted:
            for (plan,) in (
                self.attempt(f"SELECT cqa_explain({argument}, 'json')") or []
            ):
                wanted = {"class", "method", "reason", "components"}
                self.assertLessEqual(wanted, set(json.loads(plan)))
            self.attempt(f"SELECT cqa_rewrite({argument})")
        return accepted

    def compare_with_oracle(self, sql):
        session, words = self.session, set(re.findall(r"\w+", sql))
        if BEYOND_ORACLE.search(sql):
            return
        if words & set(dict(VIEWS)):
            words |= {"r", "s", "z"}
        rows = {table: self.rows[table] for table in self.tables if table.name in words}
        views = VIEWS if words & set(dict(VIEWS)) else ()
        inner = sql.rstrip(";") + "\n"
        try:
            session.run(inner)
            width = len(session.column_names())
            query = types.SimpleNamespace(
                text=Text(sql, inner, views), width=width, question=False
            )
            truth = Truth(session, Case(query, [rows], 0, ""))
            columns = enumerate(session.column_types(inner, width))
        except psycopg2.Error:
            return  # It fails, or has no tables, or no columns that can be compared.
        definitions = ", ".join(f"c{n} {type_}" for n, type_ in columns)
        self.tally["compared with the oracle"] += 1
        context = "\n".join(s + ";" for t in rows for s in t.insert(rows[t]))
        plan = session.value(f"SELECT cqa_explain({quote(sql)}, 'json')")
        is_join = "known results are about joins" not in plan
        for method in ALL_METHODS:
            must_answer = method in ("auto", "repairs") or method == "sat" and is_join
            answers = f"SELECT * FROM cqa_answers({quote(sql)}) AS t({definitions})"
            verdict = [("t" if truth.never_empty else "f",)]
            for call, expected in [
                (answers, truth.certain),
                (f"SELECT cqa_certain({quote(sql)})", verdict),
            ]:
                got = self.attempt(call, method)
                if got is not None:
                    self.assertCountEqual(got, expected, f"{method}\n{context}")
                elif must_answer and self.sqlstate[:2] not in ("21", "22"):
                    self.fail(f"{self.sqlstate} under {method} from {call}")

    def inputs(self, grammar, symbol, count):
        """Yield (text, whether it is just as the grammar made it)."""
        previous = ""
        for number in range(count):
            if number % 20 == 0:
                self.refill()
            text = generate(self.rng, grammar, symbol, self.rng.choice([8, 15, 25, 40]))
            yield text, True
            yield mutate(self.rng, text, previous), False
            previous = text

    def test_tree_notation(self):
        for text, grammatical in self.inputs(
            NOTATION, "tree", scaled(300, 2500, 50_000)
        ):
            with self.subTest(text[:500]):
                accepted = self.feed(text)
                self.assertTrue(accepted or not grammatical, "a valid tree is refused")

    def test_sql(self):
        count = scaled(300, 2500, 50_000)
        for text, grammatical in self.inputs(SQL, "statement", count):
            with self.subTest(text[:2000]):
                if self.feed(text) and grammatical:
                    self.compare_with_oracle(text)
        self.assertGreater(self.tally["compared with the oracle"], count / 5)
        self.assertGreater(self.tally["SQLSTATE 0A000"], 0)

    def test_extreme_sizes(self):
        slow = [5000, 20_000, 400_000]
        for size in [63, 64, 65, 1700, *scaled([3000], slow, slow), 1_100_000]:
            selects = ["SELECT k FROM s"] * size
            for text in [
                "s(" * size + "_" + ")" * size,
                "s(" * size,
                "r(" + "_," * size + "_)",
                "s('" + "é" * size + "')",
                "s(" + "9" * size + ")",
                "x" * size,
                "SELECT " + "(" * size + "k" + ")" * size + " FROM s",
                "SELECT k" + " + a" * size + " FROM s",
                "SELECT k" + ", a" * size + " FROM s",
                "SELECT k FROM s WHERE a = 0" + " OR k = a" * size,
                "SELECT k FROM s WHERE a > 0" + " AND k <> a" * size,
                "SELECT k FROM s WHERE " + "NOT " * size + "a > 0",
                "SELECT k FROM s WHERE a IN (0" + ",1" * size + ")",
                "SELECT k FROM (" * size + "TABLE s" + ") x" * size,
                " UNION ".join(selects),
            ]:
                with self.subTest(text[:60], size=size):
                    self.feed(text)
        self.assertGreater(self.tally["SQLSTATE 54000"], 0)
