"""Values in a form that Python compares and sorts as PostgreSQL does."""

import collections
import json
import re
from decimal import Decimal

# The significant digits in which floats must agree.  A double that may have been
# computed from reals goes by the type's other name.
FLOATS = {"double precision": 12, "real": 5, "float8": 5}
SECONDS = {"year": 360 * 86400, "mon": 30 * 86400, "day": 86400}
Shape = collections.namedtuple("Shape", "names types")


def parse(text):
    return json.loads(text, parse_float=Decimal)


def seconds(interval):
    units = re.findall(r"([-+]?\d+) (year|mon|day)", interval)
    total = Decimal(sum(int(number) * SECONDS[unit] for number, unit in units))
    if clock := re.search(r"(-?)(\d+):(\d+):([\d.]+)", interval):
        time = 3600 * int(clock[2]) + 60 * int(clock[3]) + Decimal(clock[4])
        total += -time if clock[1] else time
    return total


def normal(value, type_):
    """The form of a JSON value in which equal values are identical."""
    if value is None:
        return None
    if isinstance(value, list):
        return tuple((item is None, normal(item, type_[:-2])) for item in value)
    if isinstance(value, dict):
        return json.dumps(value, sort_keys=True, default=str)
    if type_ in FLOATS:
        return Decimal(f"{float(value):.{FLOATS[type_]}g}")
    if type_ == "interval":
        return seconds(value)
    if type_ == "citext":
        return value.lower()
    return value.rstrip(" ") if type_ == "character" else value


def normal_row(values, types):
    return tuple(map(normal, values, types))


def slack(value, type_, rounded=False):
    """How far a number may be off, as a float or as a rounded quotient."""
    if type_ in FLOATS:
        return max(abs(value), 1) * Decimal(10) ** (1 - FLOATS[type_])
    if type_ == "numeric" and rounded:
        return max(abs(value), 1) * Decimal("1e-14")
    return 0


def between(low, value, high, type_, rounded=False):
    if None in (low, value, high):
        return low is value is high
    if margin := slack(value, type_, rounded):
        return low - margin <= value <= high + margin
    return low <= value <= high


def compare(left, right, descending, nulls_first):
    """Negative if ORDER BY puts left first, and positive if it puts right first."""
    if left is None or right is None:
        return ((left is None) - (right is None)) * (-1 if nulls_first else 1)
    return ((left > right) - (left < right)) * (-1 if descending else 1)


def describe(session, sql):
    """The types of a query's columns, and their names as cqa_audit spells them."""
    session.run(f"SELECT * FROM ({sql}\n) q WHERE false")
    columns, names = session.cursor.description, []
    known = vars(session).setdefault("type_names", {})
    for column in columns:
        if column.type_code not in known:
            lookup = f"SELECT format_type({column.type_code}, NULL)"
            known[column.type_code] = session.value(lookup)
        name, number = column.name, 1
        while name in names:
            number += 1
            name = f"{column.name}_{number}"
        names.append(name)
    types = [known[column.type_code] for column in columns]
    return Shape(names, types)


def declared(types):
    """A column definition list for these types."""
    spelled = ["bpchar" if type_ == "character" else type_ for type_ in types]
    return ", ".join(f"o{n} {type_}" for n, type_ in enumerate(spelled))


def fetch(session, source, types):
    """The rows, in order, of a FROM item whose columns are o0, o1 and so on."""
    columns = ", ".join(f"o{n}" for n in range(len(types)))
    rows = session.run(f"SELECT json_build_array({columns}) FROM {source}")
    return [normal_row(parse(text), types) for (text,) in rows]


def run_plain(session, sql, types):
    """The rows that PostgreSQL returns for a query."""
    columns = ", ".join(f"o{n}" for n in range(len(types)))
    return fetch(session, f"({sql}\n) q({columns})", types)
