"""Constructs that the generators do not make, each against all eight repairs."""

import itertools
import pathlib
import unittest

import psycopg2

from server import NOT_SUPPORTED, quote, scratch_session

SETUP = """
CREATE DOMAIN pos AS int CHECK (VALUE > 0);
CREATE TYPE mood AS ENUM ('a', 'b', 'c');
CREATE TABLE c (id int, region text, tags text[], j jsonb, js json, m mood, p pos,
    d date, mo money, f real, ts timestamptz, vc varchar(5), ch char(4), r int4range);
INSERT INTO c VALUES
    (1, 'n', '{a,b}', '{"x":1}', '{"x":1}', 'a', 1, '2020-01-01', 1, 1.5,
        '2020-01-01', 'a', 'a', '[1,3)'),
    (1, 's', '{b}', '{"x":2,"y":3}', '[1]', 'b', 2, '2020-02-01', 2, 2.5,
        '2020-03-01', 'b', 'b', '[2,5)'),
    (2, 'n', '{}', '{}', '{}', 'c', 3, '2021-01-01', 3, 0.5,
        '2021-01-01', 'a', 'c', '[7,9)');
INSERT INTO c VALUES (3, 'e');
CREATE TABLE o (id int, c int, amount numeric(8, 2), i interval, s smallint);
INSERT INTO o VALUES (1, 1, 10, '1 day', 1), (1, 2, 20, '2 day', 2),
    (2, 2, 5, '1 hour', 3), (3, 3, 7, '1 mon', 4), (3, 1, 7, NULL, 4),
    (4, 9, 1, '5 min', NULL);
CREATE TABLE k (id int PRIMARY KEY, name text);
INSERT INTO k VALUES (1, 'x'), (2, 'y'), (5, 'z');
CREATE VIEW v AS SELECT c, sum(amount) AS s FROM o GROUP BY c;
CREATE FUNCTION twice(int) RETURNS int IMMUTABLE RETURN $1 * 2;
CREATE FUNCTION upto(int) RETURNS SETOF int LANGUAGE sql IMMUTABLE
    AS 'SELECT generate_series(1, $1)';
CREATE FUNCTION pair(int, OUT a int, OUT b text) LANGUAGE plpgsql IMMUTABLE
    AS 'BEGIN a := $1; b := $1 || ''x''; END';
SELECT cqa_set_key('c', 'id'), cqa_set_key('o', 'id')
"""
DELETIONS = [
    [f"DELETE FROM c WHERE id = 1 AND region = '{region}'" for region in "ns"],
    [f"DELETE FROM o WHERE id = 1 AND c = {c}" for c in (1, 2)],
    [f"DELETE FROM o WHERE id = 3 AND c = {c}" for c in (1, 3)],
]
MODES = {
    "auto": "RESET cqa.method; RESET cqa.debug_listing_limit",
    "symbolic": "SET cqa.method = lineage; SET cqa.debug_listing_limit = 0",
    "repairs": "SET cqa.method = repairs; RESET cqa.debug_listing_limit",
}
LINES = pathlib.Path(__file__).with_name("constructs.sql").read_text().splitlines()
QUERIES = [line.removesuffix(";") for line in LINES if not line.startswith("--")]


def outcome(session, sql):
    """The rows, or the SQLSTATE."""
    try:
        return session.run(sql)
    except psycopg2.Error as error:
        if error.pgcode is None:
            raise
        return error.pgcode


def truth(session, query):
    """Each possible row and whether it is certain, or the error of some repair."""
    results = []
    for deletions in itertools.product(*DELETIONS):
        session.run("BEGIN; " + "; ".join(deletions))
        results.append(outcome(session, f"SELECT to_jsonb(zz) FROM ({query}) zz"))
        session.run("ROLLBACK")
        if isinstance(results[-1], str):
            return results[-1]
    return sorted(
        (row[0], "t" if all(row in rows for rows in results) else "f")
        for row in set(itertools.chain(*results))
    )


def needs_repairs(query):
    return "join o" in query.partition("recursive")[2].partition(") select")[0] or (
        "rows (select" in query
    )


class ConstructsTest(unittest.TestCase):
    def test_possible_and_certain_answers(self):
        with scratch_session("constructs", SETUP) as session:
            for query, mode in itertools.product(QUERIES, MODES):
                with self.subTest(query=query, mode=mode):
                    session.run(MODES[mode])
                    got = outcome(session, f"SELECT * FROM cqa_audit({quote(query)})")
                    if mode == "symbolic" and needs_repairs(query):
                        self.assertEqual(got, NOT_SUPPORTED)
                    else:
                        got = got if isinstance(got, str) else sorted(got)
                        self.assertEqual(got, truth(session, query))
