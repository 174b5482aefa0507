"""Columns of differing collations, and queries that say COLLATE.

A collation named in a subquery's output is implicit outside it, so the outer
query may name another.  The two would clash in one expression.
"""

from dataclasses import replace

from .datatypes import Type
from .queries import AnyType, Expr

COLLATIONS = ['"C"', '"POSIX"', "swedish", '"en-x-icu"', "caseless"]


def _words(n):
    """Words whose order depends on the collation, now and then in the other case."""
    word = f"{'aBäZ'[n % 4]}x{n}"
    return [word] * 5 + [word.swapcase()]


TYPES = [
    Type(name, _words, collation)
    for collation in ["", *COLLATIONS]
    for name in ("text", "varchar(6)")
]

# {x} is a COLLATE clause, which settles the collation of the result.
BLENDS = [
    "({0}{x})",
    "coalesce({0}, {1}{x})",
    "coalesce({0}{x}, {1})",
    "CASE WHEN {0} IS NULL THEN {1}{x} ELSE {0} END",
    "CASE {0} WHEN {1}{x} THEN 'same'{x} ELSE {0} END",
    "greatest({0}, {1}{x})",
    "least({0}{x}, {1})",
    "nullif({0}, {1}{x})",
    "({0} || {1}{x})",
    "(({0} || {1}){x})",
    "upper({0}{x})",
]
TESTS = [
    "{0} < {1}{x}",
    "{0}{x} <= {1}",
    "{0} <> {1}{x}",
    "{0} IS NOT DISTINCT FROM {1}{x}",
    "{0} IN ({1}{x}, 'ax0')",
]


def random_types(rng):
    """Types in up to three collations, of which one is often the default."""
    chosen = rng.sample(["", "", *COLLATIONS], rng.choice([2, 3]))
    return [type_ for type_ in TYPES if type_.collation in chosen]


def _clause(rng):
    return f" COLLATE {rng.choice(COLLATIONS)}"


def _written(rng, templates):
    return rng.choice(templates).replace("{x}", _clause(rng))


class Collated(AnyType):
    """Expressions that have a collation whatever those of their columns are."""

    def constant(self, rng, body, ref):
        expr = super().constant(rng, body, ref)
        if rng.random() < 0.3:
            return replace(expr, template=expr.template + _clause(rng))
        return expr

    def filter(self, rng, body, ref):
        if rng.random() < 0.3:
            return super().filter(rng, body, ref)
        return Expr(_written(rng, BLENDS) + " > 'b'", (ref, ref), portable=False)

    def comparison(self, rng, left, right):
        template = rng.choice([_written(rng, TESTS), _written(rng, BLENDS) + " > 'b'"])
        return Expr(template, (left, right), portable=False)

    def alike(self, rng, ref, other):
        return Expr(_written(rng, BLENDS), (ref, other), integer=False, portable=False)

    def output(self, rng, ref, other):
        if rng.random() < 0.2:
            return replace(self.comparison(rng, ref, other), integer=False)
        return self.alike(rng, ref, other)

    def exposed(self, rng, name):
        """How a subquery may show a column, and the collation that it then has."""
        collation = rng.choice(COLLATIONS)
        return f"{name} COLLATE {collation}", collation


def settle_joins(rng, body, collation_of):
    """Name a collation in each join for which PostgreSQL could choose none."""
    joined = {collation_of[r] for r in body.joined()}
    for n, expr in enumerate(body.conditions):
        if not expr.is_join:
            continue
        left, right = (collation_of[ref] for ref in expr.refs)
        # USING can hand one column's collation on to the next join.
        if left != right and len(joined - {""}) > 1:
            body.conditions[n] = replace(expr, template=expr.template + _clause(rng))
