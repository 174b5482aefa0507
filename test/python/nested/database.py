"""Small random tables, and their repairs.

All tables have the same columns.  The key k of r, s and t is violated, u is trusted
and has duplicates, p has a primary key, and e is empty.
"""

import collections
import itertools
import math
import re

from outranking import preferred
from server import quote

COLUMNS = {
    "k": ("int", ["0", "1", "2", "3", None]),
    "a": ("int", ["0", "1", "1", "2", "2", "3", "-1", None]),
    "b": ("int", ["0", "1", "2", "-2", "5", None]),
    "g": ("bigint", ["1", "7", "-3", "0", "4000000000", None]),
    "n": ("numeric", ["1.0", "1.00", "2.5", "-0.75", "0", "10.01", None]),
    "f": ("float8", ["0.5", "-1.25", "2", "0", "1024", None]),
    "i": ("interval", ["1 day", "24 hours", "-3 hours", "1 mon", "90 min", None]),
    "d": ("date", ["2020-01-01", "2020-01-31", "2020-02-01", "2021-06-15", None]),
    "x": ("text", ["a", "a", "b", "B", "", None]),
    "y": ("bool", ["true", "true", "false", None]),
    "c": ("citext", ["a", "A", "b", "B", None]),
}
MOST_REPAIRS = {"r": 6, "s": 3, "t": 2}
TABLES = (*MOST_REPAIRS, "u", "p", "e")
VIEWS = {
    "totals": "SELECT a AS c1, count(*) AS c2, sum(b) AS c3 FROM r GROUP BY a",
    "padded": "SELECT r.k AS c1, r.b AS c2, s.a AS c3 FROM r LEFT JOIN s ON s.k = r.a",
    "unmatched": "SELECT k AS c1, a AS c2, b AS c3 FROM s"
    " WHERE NOT EXISTS (SELECT FROM r WHERE r.a = s.a)",
}
DEFINITION = ", ".join(f"{name} {type_}" for name, (type_, _) in COLUMNS.items())
SCHEMA = ";\n".join(
    [
        "CREATE EXTENSION IF NOT EXISTS citext",
        *(f"CREATE TABLE {table} ({DEFINITION})" for table in TABLES),
        "ALTER TABLE p ADD PRIMARY KEY (k)",
        "SELECT cqa_trust('u')",
        *(f"SELECT cqa_set_key('{table}', 'k')" for table in "rste"),
        *(f"CREATE VIEW {name} AS {sql}" for name, sql in VIEWS.items()),
        "CREATE FUNCTION add_square(numeric, numeric) RETURNS numeric"
        " IMMUTABLE STRICT RETURN $1 + $2 * $2",
        "CREATE AGGREGATE squares(numeric)"
        " (sfunc = add_square, stype = numeric, initcond = 0)",
    ]
)
# A table's repair is one row of its choices, which holds the kept rows as an array.
CHOICES = "; ".join(
    f"CREATE TABLE choices_{table} (id int, kept {table}[])" for table in MOST_REPAIRS
)
Choice = collections.namedtuple("Choice", "rows weight")


def random_row(rng, key):
    return (key, *(rng.choice(values) for _, values in list(COLUMNS.values())[1:]))


def rival(rng, row):
    """A row with the same key, which may be a copy or differ in few columns."""
    change = rng.choice([0, 0.2, 0.5, 0.7, 1, 1, 1])
    other = random_row(rng, row[0])
    return tuple(new if rng.random() < change else old for old, new in zip(row, other))


def blocks(rows):
    """For each key, how often each of its versions occurs."""
    found = collections.defaultdict(collections.Counter)
    for row in rows:
        found[row[0]][row] += 1
    return list(found.values())


def random_rows(rng):
    keys, tables = COLUMNS["k"][1], {"e": []}
    for table, most in MOST_REPAIRS.items():
        rows = [random_row(rng, key) for key in rng.sample(keys, rng.randint(3, 5))]
        for row in list(rows):
            for _ in range(rng.choice([0, 1, 1, 1, 2, 2])):
                more = rows + [rival(rng, row)]
                if math.prod(map(len, blocks(more))) <= most:
                    rows = more
        tables[table] = rng.sample(rows, len(rows))
    tables["u"] = [random_row(rng, rng.choice(keys)) for _ in range(3)]
    tables["u"].append(tables["u"][0])
    tables["p"] = [random_row(rng, key) for key in rng.sample(keys[:-1], 3)]
    return tables


def random_preferences(rng):
    """By table: items of (column, is it descending, do its NULLs come first)."""
    return {
        table: [
            (column, rng.random() < 0.5, rng.random() < 0.3)
            for column in rng.sample("yyxxnnaic", rng.choice([0, 1, 1, 1]))
        ]
        for table in MOST_REPAIRS
    }


def literal(row):
    return f"({', '.join(map(quote, row))})"


def views_in(sql):
    return [name for name in VIEWS if name in sql]


def tables_in(sql):
    text = " ".join([sql, *(VIEWS[name] for name in views_in(sql))])
    words = set(re.findall(r"\w+", text))
    return [table for table in TABLES if table in words]


def choices_of(rows):
    return [
        Choice([row for row, _ in kept], math.prod(n for _, n in kept))
        for kept in itertools.product(*(block.items() for block in blocks(rows)))
    ]


class Database:
    """Its choices, by table, are known once it is loaded."""

    def __init__(self, rows, preferences=None):
        self.rows, self.preferences, self.choices = rows, preferences or {}, {}

    def preferred(self, session, table):
        rows = self.rows[table]
        source = " UNION ALL ".join(
            f"SELECT {n} AS position, (ROW{literal(row)}::{table}).*"
            for n, row in enumerate(rows)
        )
        return preferred(session, rows, source, "k", self.preferences.get(table))

    def declarations(self):
        for table, items in self.preferences.items():
            words = [
                column + " DESC" * descending + " NULLS FIRST" * nulls_first
                for column, descending, nulls_first in items
            ]
            yield f"SELECT cqa_prefer('{table}', VARIADIC ARRAY{words}::text[])"

    def inserts(self, tables=TABLES):
        return [
            f"INSERT INTO {table} VALUES\n  "
            + ",\n  ".join(map(literal, self.rows[table]))
            for table in tables
            if self.rows[table]
        ]

    def load(self, session):
        self.choices = {t: choices_of(self.preferred(session, t)) for t in MOST_REPAIRS}
        names = [*TABLES, *(f"choices_{table}" for table in self.choices)]
        statements = [f"TRUNCATE {', '.join(names)}", *self.inserts()]
        statements += self.declarations()
        for table, choices in self.choices.items():
            for number, choice in enumerate(choices):
                kept = ", ".join("ROW" + literal(row) for row in choice.rows)
                statements.append(
                    f"INSERT INTO choices_{table}"
                    f" VALUES ({number}, ARRAY[{kept}]::{table}[])"
                )
        statements.append(f"ANALYZE {', '.join(names)}")
        # If a table looks large, cqa fetches single blocks before it resorts to a scan.
        for table, choices in self.choices.items():
            factor = (1, 4, 16)[(len(self.rows[table]) + len(choices)) % 3]
            statements.append(
                f"UPDATE pg_class SET reltuples = reltuples * {factor}"
                f" WHERE oid = '{table}'::regclass"
            )
        session.run("; ".join(statements))

    def row_of(self, session, table, as_json):
        """The row of a table that has this JSON form, or None."""
        for row in self.rows.get(table, []):
            same = f"to_jsonb(ROW{literal(row)}::{table})::text = {quote(as_json)}"
            if session.value(f"SELECT {same}") == "t":
                return row
        return None
