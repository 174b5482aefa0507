"""The definition of certain answers, run by PostgreSQL without cqa.

Repairs are numbered in mixed radix, one digit per block.  One statement runs
the query once per number, under WITH items that hide each table behind that
repair's rows.  A set of repairs is an integer with one bit for each.
"""

import functools
import json

from outranking import preferred
from server import quote

from .datatypes import INTEGER
from .settings import run_under


def parse_json(text):
    """Numbers stay as written, since 1.0 and 1.00 may be different rows."""
    return json.loads(text, parse_float=str, parse_int=str)


def _preferred(session, table, rows):
    values = ", ".join(f"({n}, {table.values(row)})" for n, row in enumerate(rows))
    columns = ", ".join(f"{c}{t.collate} AS {c}" for c, t in table.types.items())
    source = (
        f"SELECT position, {columns}"
        f" FROM (VALUES {values}) v(position, {', '.join(table.columns)})"
    )
    return preferred(session, rows, source, table.key, table.preference)


def _blocks(session, table, rows):
    """The groups of GROUP BY key, each as a list of different rows."""
    rows = _preferred(session, table, rows)
    if table.kind != "trusted":
        rows = list(dict.fromkeys(rows))
    if table.clean or len(rows) < 2:
        return [[row] for row in rows]
    if table.textual:
        groups = {}
        for row in rows:
            groups.setdefault(table.key_of(row), []).append(row)
        return list(groups.values())
    values = ", ".join(f"({n}, {table.values(row)})" for n, row in enumerate(rows))
    key = ", ".join(name + table.types[name].collate for name in table.key)
    groups = session.run(
        f"SELECT json_agg(n) FROM (VALUES {values}) v(n, {', '.join(table.columns)})"
        f" GROUP BY {key}"
    )
    return [[rows[n] for n in json.loads(group)] for (group,) in groups]


class Repairs:
    """The repairs of one small database, and what a query returns in each."""

    def __init__(self, session, query, rows, odd):
        self.count = 1
        self.blocks = {}  # table: [(weight of the block's digit, its rows)]
        for table, table_rows in rows.items():
            self.blocks[table] = []
            for block in _blocks(session, table, table_rows):
                self.blocks[table].append((self.count, block))
                self.count *= len(block)
        self.all = (1 << self.count) - 1
        # answer: the repairs that return it, in the order of the query
        self.answers = {
            row[:-1]: int(row[-1][::-1], 2)
            for row in run_under(session, odd, self._sql(query))
        }
        self.nonempty = 0
        for repairs in self.answers.values():
            self.nonempty |= repairs

    def _repaired(self, table):
        values = [
            f"({weight}, {len(block)}, {digit}, {table.values(row)})"
            for weight, block in self.blocks[table]
            for digit, row in enumerate(block)
        ] or [f"(1, 1, -1, {table.values([None] * len(table.types))})"]
        columns = ", ".join(f"{c}{t.collate} AS {c}" for c, t in table.types.items())
        return (
            f"{table.name} AS MATERIALIZED (SELECT {columns} FROM (VALUES"
            f" {', '.join(values)}) v(weight, size, digit, {', '.join(table.types)})"
            " WHERE repair / weight % size = digit)"
        )

    def _sql(self, query):
        text = query.text
        items = [self._repaired(table) for table in self.blocks]
        items += [f"{name} AS ({sql})" for name, sql in text.views]
        select = f"SELECT * FROM ({text.sql}) q"
        if query.question:
            select = f"SELECT true WHERE EXISTS ({text.sql})"
        columns = ", ".join(f"c{n}" for n in range(query.width))
        order = ", ".join(f"c{n}{way}" for n, way in text.order)
        return (
            f"SELECT {columns}, bit_or(set_bit(0::bit({self.count}), repair, 1))"
            f" FROM generate_series(0, {self.count - 1}) repair,"
            f" LATERAL (WITH {', '.join(items)} {select} OFFSET 0) q({columns})"
            f" GROUP BY {columns}" + (f" ORDER BY {order}" if order else "")
        )

    def holding(self, weight, size, digit):
        """The repairs that keep a given row of a block."""
        return sum(1 << n for n in range(self.count) if n // weight % size == digit)

    def rows(self, number):
        """The repair with this number, as a map from table to rows."""
        return {
            table: [block[number // weight % len(block)] for weight, block in blocks]
            for table, blocks in self.blocks.items()
        }


class Truth:
    """The possible and the certain answers of a case."""

    def __init__(self, session, case):
        self.session, self.case = session, case
        self.parts = [Repairs(session, case.query, p, case.odd) for p in case.parts]
        self.possible = {}  # answer: is it certain?
        for part in self.parts:
            for answer, repairs in part.answers.items():
                self.possible[answer] = self.possible.get(answer) or repairs == part.all
        self.certain = [answer for answer, sure in self.possible.items() if sure]
        self.never_empty = any(part.nonempty == part.all for part in self.parts)

    def respell(self, rows):
        """Replace each row by the possible answer that its types say it equals."""
        strange = [row for row in rows if row not in self.possible]
        if not strange or all(table.textual for table in self.case.tables):
            return rows
        known = list(self.possible) + strange
        columns = ", ".join(f"c{n}" for n in range(self.case.query.width))
        # The empty first branch lends its types and collations to the literals.
        branches = [f"SELECT 0, * FROM ({self.case.query.text.sql}) q WHERE false"]
        branches += [
            f"SELECT {n}, {', '.join(map(quote, row))}" for n, row in enumerate(known)
        ]
        equal = self.session.run(
            f"SELECT n, min(n) OVER (PARTITION BY {columns})"
            f" FROM ({' UNION ALL '.join(branches)}) u(n, {columns})"
        )
        first = {known[int(n)]: known[int(least)] for n, least in equal}
        return [first[row] for row in rows]

    @functools.cached_property
    def spellings(self):
        """For each output, the texts that it has where the plain query runs."""
        rows = run_under(self.session, self.case.odd, self.case.query.unmerged)
        return [{row[n] for row in rows} for n in range(self.case.query.width)]

    def conflicting_rows(self):
        """Yield (table name, row as JSON, part, block, the repairs that keep it)."""
        places = [
            (table, row, part, (table, weight), part.holding(weight, len(block), digit))
            for part in self.parts
            for table, blocks in part.blocks.items()
            for weight, block in blocks
            if len(block) > 1
            for digit, row in enumerate(block)
        ]
        objects = self._as_json([place[:2] for place in places])
        for (table, _, *place), as_json in zip(places, objects):
            yield (table.name, dict(zip(table.columns, as_json)), *place)

    def _as_json(self, rows):
        if all(t is INTEGER for table, _ in rows for t in table.types.values()):
            return [row for _, row in rows]
        arrays = ", ".join(f"(jsonb_build_array({t.values(row)}))" for t, row in rows)
        # cqa's JSON keeps every digit of a float, and one style of interval.
        fixed = ("extra_float_digits", "IntervalStyle")
        odd = [(name, value) for name, value in self.case.odd if name not in fixed]
        texts = run_under(self.session, odd, f"VALUES {arrays}")
        return [parse_json(text) for (text,) in texts]
