"""Types with modifiers, beside the same types without, and queries over them.

A type without a modifier also has spellings that a modifier would change: some
equal to the number's other spellings, and some that rounding would make equal.
"""

from .datatypes import Type, day
from .queries import AnyType, Expr


def _years(n):
    return [f"{n} years"]


def _days(n):
    return [f"{360 * n} days"]


def _hours(n):
    return [f"{8640 * n} hours"]


def _spans(n):
    return _years(n) + _days(n) + _hours(n)


def _fine_spans(n):
    # Without the plus, IntervalStyle sql_standard would read -1 as the sign of all.
    nearly = f"{8640 * n - 1} hours +60 minutes 0.04 seconds"
    return _spans(n) + _hours(n) * 2 + [nearly]


def _whole(n):
    return [str(n)]


def _fine_numbers(n):
    return [f"{n}", f"{n}.0", f"{n}.000"] * 2 + [f"{n}.004"]


def _word(n):
    return [f"é{n}"]


def _padded_words(n):
    return _word(n) * 3 + [f"é{n} ", f"é{n}" + " " * 9]


def _noon(n):
    return [f"{day(n)} 12:00"]


def _minute(n):
    return [f"10:{n:02}:00"]


def _fine(spellings, suffix):
    return lambda n: spellings(n) * 4 + [text + suffix for text in spellings(n)]


def _bits(n):
    return [f"{n:06b}"]


def _arrays(spellings):
    return lambda n: [f'{{"{text}"{",NULL" * (n % 2)}}}' for text in spellings(n)]


def _types(spellings, *names):
    return [Type(name, spellings) for name in names]


# The columns of one schema take their types from one group.
GROUPS = {
    "days": _types(_fine_spans, "interval", "interval")
    + _types(_days, "interval day", "interval day"),
    "hours": _types(_spans, "interval hour to minute") + _types(_days, "interval day"),
    "interval fields": _types(_fine_spans, "interval", "interval", "interval(2)")
    + _types(_years, "interval year", "interval year to month")
    + _types(_days, "interval day")
    + _types(_spans, "interval hour", "interval day to second(1)"),
    "scales": _types(_fine_numbers, "numeric", "numeric(7,3)")
    + _types(_whole, "numeric(2)", "numeric(4,2)"),
    "varchar lengths": _types(_padded_words, "varchar", "text", "varchar(5)")
    + _types(_word, "varchar(3)"),
    "char lengths": _types(_padded_words, "bpchar", "char(3)", "char(7)", "varchar(4)"),
    "timestamp precisions": _types(_noon, "timestamp(0)")
    + _types(lambda n: [f"{day(n)} 12:00+00"], "timestamptz(1)")
    + _types(_fine(_noon, ":00.004"), "timestamp", "timestamp(3)"),
    "time precisions": _types(_minute, "time(0)", "time(2)")
    + _types(_fine(_minute, ".004"), "time", "time(3)"),
    "bit lengths": _types(_bits, "bit(6)", "varbit(6)")
    + _types(_fine(_bits, "0"), "varbit", '"bit"'),
    "arrays of scales": _types(_arrays(_fine_numbers), "numeric[]")
    + _types(_arrays(_whole), "numeric(2)[]", "numeric(4,2)[]"),
    "arrays of fields": _types(_arrays(_fine_spans), "interval[]")
    + _types(_arrays(_days), "interval day[]"),
    "arrays of lengths": _types(
        _arrays(_padded_words), "bpchar[]", "char(3)[]", "char(7)[]"
    ),
}

# Expressions whose type, with its modifier or domain, depends on both operands.
BLENDS = [
    "coalesce({0}, {1})",
    "CASE WHEN {1} IS NULL THEN {0} ELSE {1} END",
    "CASE WHEN {1} IS NOT NULL THEN {0} END",
    "greatest({0}, {1})",
    "nullif({0}, {1})",
]


class Modified(AnyType):
    """Expressions that keep, drop or apply a modifier or a domain."""

    def __init__(self, tables):
        types = {type_.plain for table in tables for type_ in table.types.values()}
        self.names = sorted(types)

    def cast(self, rng, sql):
        return f"CAST({sql} AS {rng.choice(self.names)})"

    def filter(self, rng, body, ref):
        if rng.random() < 0.6:
            return super().filter(rng, body, ref)
        return Expr(self.cast(rng, "{0}") + " >= {0}", (ref,), portable=False)

    def alike(self, rng, ref, other):
        """An output that a UNION can match with any column."""
        if rng.random() < 0.4:
            return Expr(self.cast(rng, "{0}"), (ref,), integer=False, portable=False)
        return Expr(rng.choice(BLENDS), (ref, other), integer=False, portable=False)

    def output(self, rng, ref, other):
        if rng.random() < 0.2:
            return super().output(rng, ref, other)
        return self.alike(rng, ref, other)

    def exposed(self, rng, name):
        """How a subquery may show a column, and the collation that it then has."""
        return self.cast(rng, name), ""
