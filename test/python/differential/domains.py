"""Domains whose stored values would not pass if they were cast to them again.

Each domain has a table of its values, filled before its NOT VALID check is
added.  Rows take their values from there, which checks nothing.  An empty
subquery likewise gives a NULL to a NOT NULL domain, as an outer join would.
"""

from dataclasses import dataclass

from server import quote

from .datatypes import INTEGER, Type
from .modifiers import GROUPS as MODIFIED

NUMBERS = range(32)


@dataclass(frozen=True)
class Domain(Type):
    base: Type = None
    constraint: str = ""  # holds for every value
    broken_check: str = ""  # NOT VALID, and false for some values

    @property
    def plain(self):
        return self.base.plain

    def stored(self, text):
        return f"(SELECT v FROM public.{self.name}_values WHERE t = {quote(text)})"

    def create(self):
        name = self.name
        texts = sorted({text for n in NUMBERS for text in self.spellings(n)})
        rows = ", ".join(f"({quote(text)}, {quote(text)})" for text in texts)
        yield f"CREATE DOMAIN {name} AS {self.base.name} {self.constraint}".strip()
        yield f"CREATE TABLE public.{name}_values (t text, v {name})"
        yield f"INSERT INTO {name}_values VALUES {rows}"

    def restrict(self):
        if self.broken_check:
            yield f"ALTER DOMAIN {self.name} ADD CHECK ({self.broken_check}) NOT VALID"


def _over(base, name, constraint="", broken_check=""):
    return Domain(name, base.spellings, "", base, constraint, broken_check)


def _modified(name):
    return next(t for group in MODIFIED.values() for t in group if t.name == name)


def _group(base, prefix, check, *others):
    """Domains of every sort over one type, and types to join them with."""
    checked = _over(base, f"{prefix}_checked", broken_check=check)
    required = _over(base, f"{prefix}_required", "NOT NULL")
    nested = _over(checked, f"{prefix}_nested")
    twice = _over(required, f"{prefix}_twice", broken_check=check)
    return [checked, required, nested, twice, *others]


GROUPS = {
    "integer domains": _group(INTEGER, "int", "VALUE % 2 = 0", INTEGER),
    "text domains": _group(
        _modified("varchar(5)"), "word", "VALUE LIKE '%2%'", _modified("text")
    ),
    "numeric domains": _group(
        _modified("numeric(4,2)"), "price", "VALUE > 1", _modified("numeric")
    ),
    "interval domains": _group(
        _modified("interval day"), "term", "VALUE > '1 year'", _modified("interval")
    ),
    "array domains": _group(
        _modified("numeric(4,2)[]"), "list", "VALUE[1] > 1", _modified("numeric[]")
    ),
}
DOMAINS = [t for group in GROUPS.values() for t in group if isinstance(t, Domain)]


def setup(types=DOMAINS):
    """The statements that create the domains among types, and those under them."""
    wanted = set(types) | {t.base for t in types if isinstance(t, Domain)}
    domains = [domain for domain in DOMAINS if domain in wanted]
    return [s for d in domains for s in d.create()] + [
        s for d in domains for s in d.restrict()
    ]


def plain(name):
    """The type under one of these domains.  Any other type stands for itself."""
    return next((domain.plain for domain in DOMAINS if domain.name == name), name)
