"""Column types, and the ways in which each writes the small number n.

Generators think in small numbers.  Different numbers are different values in
every type.  The spellings of one number may or may not be equal: the oracle
asks PostgreSQL.
"""

import datetime
import hashlib
from dataclasses import dataclass
from typing import Callable

from server import quote

SETUP = f"""
CREATE EXTENSION IF NOT EXISTS citext;
CREATE COLLATION caseless
    (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE COLLATION swedish (provider = icu, locale = 'sv');
CREATE TYPE label AS ENUM ({", ".join(f"'l{n}'" for n in range(99, -1, -1))});
CREATE DOMAIN counter AS integer CHECK (VALUE >= 0);
CREATE DOMAIN amount AS numeric;
CREATE DOMAIN nickname AS citext;
CREATE TYPE pair AS (x numeric, y text);
"""


@dataclass(frozen=True)
class Type:
    name: str
    spellings: Callable
    collation: str = ""

    @property
    def plain(self):
        """The name of a type to which every spelling can be cast."""
        return self.name

    def literal(self, text):
        """A constant for a query."""
        if self is INTEGER and text is not None:
            return text
        return f"{quote(text)}::{self.plain}"

    def stored(self, text):
        """A value for a row, which means the same under every setting."""
        if self.name.endswith("[]") and text and "NULL" in text:
            items = [item.strip('"') for item in text[1:-1].split(",")]
            items = [quote(None if item == "NULL" else item) for item in items]
            return f"ARRAY[{', '.join(items)}]::{self.name}"
        return self.literal(text)

    @property
    def collate(self):
        return f" COLLATE {self.collation}" if self.collation else ""


def _special(specials, otherwise):
    """Spellings that start with awkward values."""
    return lambda n: specials[n] if n < len(specials) else otherwise(n)


def day(n):
    return datetime.date(1999, 12, 30) + datetime.timedelta(days=n)


def _instants(n):
    return [f"{day(n)} 00:00+00", f"{day(n)} 02:00+02"]


def _decimals(n):
    return [f"{n}", f"{n}.0", f"{n}.00"]


def _cases(n):
    return [f"ab{n}", f"ab{n}", f"AB{n}", f"Ab{n}"]


def _blanks(n):
    return [f"é{n}", f"é{n}", f"é{n} "]


def _long(n):
    """Compressed in line, stored out of line, or short; alike up to the end."""
    noise = "".join(hashlib.sha256(bytes([i])).hexdigest() for i in range(50))
    return [("x" * 3000, noise, "")[n % 3] + str(n)]


def _signed(n):
    return [str(n - 2)]


def _uuid(n):
    return [f"00000000-0000-0000-0000-{n:012}"]


def _tenths(n):
    return [f"{n}.1"]


_words = _special(
    [[""], ["it's"], ['a\\b\n"c"'], ["é"], ["É"], ["NULL"]], lambda n: [f"word {n}"]
)
_floats = _special([["0", "-0"], ["NaN", "-NaN"], ["-Infinity"]], _tenths)
_extremes = [[str(-(2**63))], ["0"], ["-1"], [str(2**63 - 1)]]

INTEGER = Type("integer", lambda n: [str(n)])
CASELESS = Type("text", _cases, "caseless")
CITEXT = Type("citext", _cases)

# The columns of one schema take their types from one group.
GROUPS = {
    "text": [Type("text", _words)],
    "varchar": [Type("varchar(12)", _words), Type("text", _words)],
    "char": [Type("char(5)", _blanks), Type("char(8)", _blanks)],
    "citext": [CITEXT, Type("nickname", _cases)],
    "collation": [CASELESS],
    "numeric": [Type("numeric", _special([["0", "0.0"], ["NaN"]], _decimals))],
    "float8": [Type("float8", _floats)],
    "float4": [Type("float4", _floats)],
    "uuid": [Type("uuid", _uuid)],
    "date": [Type("date", _special([["infinity"]], lambda n: [str(day(n))]))],
    "timestamptz": [Type("timestamptz", _instants)],
    "interval": [Type("interval", lambda n: [f"{n} days", f"{24 * n} hours"])],
    "bytea": [Type("bytea", lambda n: ["\\x" + "00" * n])],
    "enum": [Type("label", lambda n: [f"l{n}"])],
    "domain": [Type("counter", INTEGER.spellings), INTEGER],
    "numeric domain": [Type("amount", _decimals)],
    "array": [
        Type(
            "numeric[]",
            _special([["{}"], ["{NULL}"]], lambda n: [f"{{{n},1}}", f"{{{n},1.0}}"]),
        )
    ],
    "composite": [
        Type(
            "pair", _special([["(,)"], ["(1,)"]], lambda n: [f"({n},a)", f"({n}.0,a)"])
        )
    ],
    "jsonb": [Type("jsonb", lambda n: [f'{{"a": {d}}}' for d in _decimals(n)])],
    "toast": [Type("text", _long)],
    "tsvector": [Type("tsvector", lambda n: [f"a w{n}"])],
    "money": [Type("money", _signed)],
    "bigint": [Type("bigint", _special(_extremes, lambda n: [str((n - 6 << 32) + 7)]))],
    "integers": [
        Type("smallint", _signed),
        Type("integer", lambda n: _signed(n) * 4 + [str(n - 2 + 2**16)]),
        Type("bigint", lambda n: _signed(n) * 4 + [str(n - 2 + 2**32)]),
        Type("bigint", _signed),
    ],
    "numbers": [INTEGER, Type("numeric", _decimals), Type("float8", _decimals)],
    # Values that differ in their own type and are equal in the type of the join.
    "rounding": [
        Type("numeric", lambda n: [f"{n}.1", f"{n}.10000000000000000001"]),
        Type("float8", _tenths),
    ],
    "wide rounding": [
        Type("bigint", lambda n: [str(2**60 + 1024 * n + d) for d in (0, 1)]),
        Type("float8", lambda n: [str(2**60 + 1024 * n)]),
    ],
    "strings": [
        Type(name, _blanks) for name in ("text", "varchar(9)", "char(6)", "name")
    ],
    "citext and text": [CITEXT, Type("text", _cases)],
    "two collations": [CASELESS, Type("text", _cases)],
    "times": [
        Type("date", lambda n: [str(day(n))]),
        Type("timestamp", lambda n: [str(day(n))] * 3 + [f"{day(n)} 12:00"]),
        Type("timestamptz", _instants),
    ],
}

# One spelling per number, however large, ending in its last two digits.
SERIAL = [
    INTEGER,
    Type("bigint", lambda n: [str(n + 10**12)]),
    Type("text", lambda n: [f"key {n}"]),
    Type("uuid", _uuid),
    Type("numeric", INTEGER.spellings),
]
