"""The kinds of case, and the case that a seed and a number stand for."""

import random
import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

from . import collations, constructs, datatypes, domains, modifiers, queries, settings
from .data import random_rows
from .datatypes import INTEGER
from .queries import Expr, random_join, random_tree
from .schema import CLEAN, COMPOSITE, SIMPLE, random_tables, with_preferences
from .spelling import Query

DATABASES_PER_QUERY = 4
TYPED = {**SIMPLE, "m": COMPOSITE["m"]}
INTEGERS = queries.Integers()
STORAGE = ["declared"] * 12 + ["primary", "trusted", "view", "partitioned", "inherited"]

# Starting workers would take most of the time of a small case.
SMALL_PLANS = ("SET max_parallel_workers_per_gather = 0; RESET enable_nestloop",)
# The planner takes the filters of large cases to be far more selective than they are.
LARGE_PLANS = tuple(
    f"SET max_parallel_workers_per_gather = {workers}; SET enable_nestloop = off;"
    " SET min_parallel_table_scan_size = 0; SET parallel_setup_cost = 0;"
    " SET parallel_tuple_cost = 0"
    for workers in (0, 0, 0, 2)
)


@dataclass(frozen=True)
class Case:
    """A query and a database.

    The database is the union of its parts, each a map from table to rows.  No
    block or witness spans two parts, so an answer is certain in the whole if
    and only if it is certain in some part.
    """

    query: Query
    parts: list
    seed: int  # for the choices that the checks make
    settings: str  # of the planner
    odd: tuple = ()  # (name, value) of settings that change how SQL is read or printed

    @property
    def tables(self):
        return list(self.parts[0])

    def rows(self, table):
        return [row for part in self.parts for row in part[table]]


def _style(rng):
    return rng.randrange(1, 10**9)


def _form(rng, body):
    return "exists" if rng.random() < (0.03 if body.outputs else 0.25) else "select"


def _tree_tables(rng):
    return random_tables(rng, SIMPLE, STORAGE if rng.random() < 0.3 else ["declared"])


def _notation_tables(rng):
    """Tree notation needs keys, which trusted tables do not have."""
    storage = [kind for kind in STORAGE if kind != "trusted"]
    return random_tables(rng, SIMPLE, storage if rng.random() < 0.3 else ["declared"])


def _tree(rng, tables):
    body = random_tree(rng, tables, INTEGERS, pure=rng.random() < 0.7)
    return Query([body], _form(rng, body), _style(rng))


def _notation(rng, tables):
    body = random_tree(rng, tables, INTEGERS, pure=True, boolean=True)
    return Query([body], "notation")


def _join(rng, tables):
    body = random_join(rng, tables, INTEGERS)
    return Query([body], _form(rng, body), _style(rng))


def _construct(rng, tables):
    source = partial(constructs.random_source, rng, tables)
    body = random_join(rng, tables, INTEGERS, source=rng.choice([source, None, None]))
    for probability, add in [
        (0.4, constructs.add_sublink),
        (0.1, constructs.add_sublink),
        (0.12, constructs.add_whole_row),
        (0.12, constructs.add_division),
    ]:
        if rng.random() < probability:
            add(rng, tables, body)
    if rng.random() < 0.08:
        body.outputs.append(Expr(rng.choice(["7", "CAST(NULL AS integer)"])))
    return Query([body], _form(rng, body), _style(rng))


def _union(rng, tables):
    bodies = [random_join(rng, tables, INTEGERS)]
    for _ in range(rng.choice([1, 1, 2, 3])):
        if rng.random() < 0.6:
            bodies.append(queries.variant(rng, bodies[0], INTEGERS))
        else:
            bodies.append(random_join(rng, tables, INTEGERS))
    queries.align_outputs(rng, bodies)
    return Query(bodies, _form(rng, bodies[0]), _style(rng))


def _tree_or_join(rng, tables, words, connected=False):
    if rng.random() < 0.6:
        return random_tree(rng, [t for t in tables if len(t.key) == 1], words)
    return random_join(rng, tables, words, connected)


def _typed_tables(rng):
    group = rng.choice(list(datatypes.GROUPS))
    kinds = ["declared"] * 10 + ["view", "trusted"] + ["primary"] * (group != "toast")
    return random_tables(rng, TYPED, kinds, datatypes.GROUPS[group])


def _padded_tables(kind, rng):
    if rng.random() < 0.5:
        return random_tables(rng, COMPOSITE, [kind])
    # These have too few values for the padding, or too long ones for an index.
    group = rng.choice(sorted(set(datatypes.GROUPS) - {"enum", "bytea", "toast"}))
    return random_tables(rng, TYPED, [kind], datatypes.GROUPS[group])


def _text_tables(rng):
    return random_tables(rng, COMPOSITE, types=datatypes.GROUPS["varchar"])


def _typed(rng, tables):
    body = _tree_or_join(rng, tables, queries.AnyType())
    return Query([body], _form(rng, body), _style(rng), nesting=False)


def _anchored(rng, tables):
    """A connected query with column = constant, which no row of padding can join."""
    integers = {t for table in tables for t in table.types.values()} == {INTEGER}
    words = INTEGERS if integers else queries.AnyType()
    body = _tree_or_join(rng, tables, words, connected=True)
    atom = body.atoms[0] if rng.random() < 0.85 else rng.choice(body.atoms)
    indexed = atom.table.kind == "indexed"
    for name in atom.key if indexed else [rng.choice(atom.columns)]:
        body.conditions.append(words.constant(rng, body, (atom.alias, name)))
    return Query([body], _form(rng, body), _style(rng), nesting=False)


def _mixed(rng, tables):
    body = _tree_or_join(rng, tables, INTEGERS)
    return Query([body], _form(rng, body), _style(rng))


def _connected(rng, tables):
    body = _tree_or_join(rng, tables, queries.LastDigits(), connected=True)
    if not body.outputs:
        body.outputs.append(queries.column(queries.any_column(rng, *body.atoms)))
    return Query([body], style=_style(rng), nesting=False)


def _tables_of(groups, rng):
    kinds = ["declared"] * 10 + ["view", "trusted", "primary"]
    return random_tables(rng, TYPED, kinds, rng.choice(list(groups.values())))


def _collated_tables(rng):
    return _tables_of({"": collations.random_types(rng)}, rng)


def _reshaped_body(rng, tables, words):
    """A body that reads some tables through subqueries that cast or say COLLATE."""
    if rng.random() < 0.4:
        body = queries.random_pair(rng, tables)
    else:
        body = _tree_or_join(rng, tables, words)
    collation_of, share = {}, rng.choice([0, 0, 0.3, 0.6])
    for n, atom in enumerate(body.atoms):
        shown = {name: (name, t.collation) for name, t in atom.table.types.items()}
        if rng.random() < share:
            plain = f"SELECT {', '.join(shown)} FROM {atom.table.name}"
            for name in rng.sample(list(shown), rng.randint(1, len(shown))):
                shown[name] = words.exposed(rng, name)
            targets = ", ".join(f"{sql} AS {name}" for name, (sql, _) in shown.items())
            sql = f"SELECT {targets} FROM {atom.table.name}"
            sql += f" UNION ALL {plain}" * (rng.random() < 0.15)
            body.atoms[n] = replace(atom, source=f"({sql}) {atom.alias}")
        collation_of.update(((atom.alias, name), c) for name, (_, c) in shown.items())
    collations.settle_joins(rng, body, collation_of)
    return body


def _reshaped(rng, tables, words):
    branches = 2 if rng.random() < 0.15 else 1
    bodies = [_reshaped_body(rng, tables, words) for _ in range(branches)]

    def pick(body):
        return queries.any_column(rng, *body.atoms)

    first = bodies[0]
    if len(bodies) > 1:
        first.outputs = [words.alike(rng, pick(first), pick(first))]
        bodies[1].outputs = [queries.column(pick(bodies[1]))]
    else:
        if rng.random() < 0.4:
            first.outputs.append(words.output(rng, pick(first), pick(first)))
        # Each side of a join has its own type, although the two are one variable.
        if rng.random() < 0.7:
            first.outputs += map(queries.column, first.joined()[:2])
    return Query(bodies, _form(rng, first), _style(rng), nesting=False)


def _modified(rng, tables):
    return _reshaped(rng, tables, modifiers.Modified(tables))


def _collated(rng, tables):
    return _reshaped(rng, tables, collations.Collated())


def _printed_tables(rng):
    """Tables of the types whose text depends on a setting."""
    return _tables_of({name: datatypes.GROUPS[name] for name in settings.GROUPS}, rng)


def _printed(rng, tables):
    body = _tree_or_join(rng, tables, queries.AnyType())
    ref = queries.any_column(rng, *body.atoms)
    body.conditions.append(queries.AnyType().filter(rng, body, ref))
    settings.add_sensitive(rng, body)
    return Query([body], _form(rng, body), _style(rng), nesting=False)


def _general_tables(rng):
    return random_tables(rng, {**COMPOSITE, **CLEAN}, STORAGE)


def _sharded_tables(rng):
    return random_tables(rng, COMPOSITE, ["sharded", "sharded", "declared"])


def _serial_tables(rng):
    return random_tables(rng, COMPOSITE, types=[rng.choice(datatypes.SERIAL)])


def _ranked(make_tables, rng):
    return list(with_preferences(rng, make_tables(rng)))


@dataclass(frozen=True)
class Family:
    tables: Callable
    query: Callable
    rounds: tuple  # of every CYCLE cases, how many share each of its schemas
    parts: int = 1
    encoding: str = "UTF8"
    settings: tuple = SMALL_PLANS
    odd_share: float = 0  # of its queries, those that run under odd settings


FAMILIES = {
    "trees": Family(_tree_tables, _tree, (120,) * 6),
    "notation": Family(_notation_tables, _notation, (120,)),
    "joins": Family(_general_tables, _join, (120,) * 4),
    "constructs": Family(_general_tables, _construct, (140, 120)),
    "unions": Family(_general_tables, _union, (120,)),
    "types": Family(_typed_tables, _typed, (24,) * 8),
    "text": Family(_text_tables, _typed, (48,)),
    "latin1": Family(_typed_tables, _typed, (24,), encoding="LATIN1"),
    "indexed": Family(partial(_padded_tables, "indexed"), _anchored, (40, 40)),
    "padded": Family(partial(_padded_tables, "padded"), _anchored, (24, 24)),
    "sharded": Family(_sharded_tables, _mixed, (24,)),
    "large": Family(_serial_tables, _connected, (4,), 250, settings=LARGE_PLANS),
    "modifiers": Family(
        partial(_tables_of, modifiers.GROUPS), _modified, (8,) * 14, odd_share=0.25
    ),
    "domains": Family(
        partial(_tables_of, domains.GROUPS), _modified, (16,) * 4, odd_share=0.25
    ),
    "collations": Family(_collated_tables, _collated, (24,) * 4, odd_share=0.25),
    "settings": Family(_printed_tables, _printed, (16,) * 6, odd_share=1),
    "odd-constructs": Family(_general_tables, _construct, (32,), odd_share=1),
    "preferences": Family(partial(_ranked, _general_tables), _construct, (40,) * 3),
    "ranked-trees": Family(partial(_ranked, _tree_tables), _tree, (40,) * 3),
    "ranked-types": Family(partial(_ranked, _typed_tables), _typed, (16,) * 4),
    "ranked-shards": Family(partial(_ranked, _sharded_tables), _mixed, (16,)),
    "ranked-lookups": Family(
        partial(_ranked, partial(_padded_tables, "indexed")), _anchored, (16,)
    ),
}
CYCLE = sum(sum(family.rounds) for family in FAMILIES.values())


@dataclass(frozen=True)
class Round:
    """Consecutive cases of one family that share a schema."""

    seed: int
    family: str
    first: int  # the number that seeds the schema
    numbers: range
    databases: int = DATABASES_PER_QUERY

    def _rng(self, purpose, number):
        return random.Random(f"{self.seed} {self.family} {purpose} {number}")

    def cases(self):
        """Yield (number, case)."""
        family = FAMILIES[self.family]
        tables = family.tables(self._rng("tables", self.first))
        query = None
        for number in self.numbers:
            if query is None or number % self.databases == 0:
                rng = self._rng("query", number // self.databases)
                query = family.query(rng, tables)
                used = tables_read(query, tables)
                odd = ()
                if rng.random() < family.odd_share:
                    odd = settings.choose(rng, query.text.sql)
            rng = self._rng("rows", number)
            offsets = [0]
            if family.parts > 1:
                offsets = range(100, 100 * rng.randint(50, 2 * family.parts), 100)
            parts = [random_rows(rng, query.bodies, used, n) for n in offsets]
            plans = rng.choice(family.settings)
            yield number, Case(query, parts, rng.getrandbits(32), plans, odd)


def tables_read(query, tables):
    sql = " ".join([query.text.sql] + [sql for _, sql in query.text.views])
    words = set(re.findall(r"\w+", sql))
    return [table for table in tables if table.name in words]


def rounds(seed, start, count, only=None, databases=DATABASES_PER_QUERY):
    """The rounds that cover count cases from start, of all families or only some."""
    cycle = [
        (name, size)
        for name, family in FAMILIES.items()
        for size in family.rounds
        if not only or name in only
    ]
    first = start - start % sum(size for _, size in cycle)
    while first < start + count:
        for name, size in cycle:
            numbers = range(max(first, start), min(first + size, start + count))
            if numbers:
                yield Round(seed, name, first, numbers, databases)
            first += size
