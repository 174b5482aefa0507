"""A generated query, and its spellings."""

import collections
import dataclasses

from .spans import plain

Limit = collections.namedtuple("Limit", "offset count with_ties")
# The column of a sort key counts the hidden columns after the outputs.
Sort = collections.namedtuple("Sort", "column descending nulls_first")
# Where an inner ORDER BY leaves ties, the listing settles them at this comment.
TIE = "/*tie*/"


def direction(sort):
    text = " DESC" if sort.descending else ""
    if sort.nulls_first != sort.descending:
        text += " NULLS FIRST" if sort.nulls_first else " NULLS LAST"
    return text


def random_sort(rng, column):
    descending = rng.random() < 0.5
    return Sort(column, descending, descending != (rng.random() < 0.25))


def random_limit(rng):
    count = rng.choice([1, 1, 1, 2, 2, 2, 3, 3, 0, None])
    offset = 1 if count is None else rng.choice([0, 0, 0, 1, 2])
    return Limit(offset, count, bool(count) and rng.random() < 0.2)


def limit_clause(limit):
    text = f" OFFSET {limit.offset}" if limit.offset else ""
    if limit.with_ties:
        return f"{text} FETCH FIRST {limit.count} ROWS WITH TIES"
    return text if limit.count is None else f" LIMIT {limit.count}{text}"


@dataclasses.dataclass
class Query:
    """SELECT items, then the body.  Without items, the body is a whole SELECT."""

    body: str
    width: int
    tags: set
    items: list = None
    hidden: tuple = ()
    order: tuple = ()
    limit: Limit = None
    measures: list = None
    needs_repairs: bool = False
    has_own_order: bool = False

    @property
    def outputs(self):
        return self.items or [f"q.c{n + 1}" for n in range(self.width)]

    @property
    def source(self):
        """What follows a select list made of the outputs."""
        return plain(self.body if self.items else f"FROM ({self.body}) q")

    def ending(self, columns):
        keys = ", ".join(columns[sort.column] + direction(sort) for sort in self.order)
        text = f" ORDER BY {keys}" if keys else ""
        return plain(text + (limit_clause(self.limit) if self.limit else ""))

    def select(self, columns):
        if not self.items:
            return self.body
        named = ", ".join(f"{item} AS c{n + 1}" for n, item in enumerate(columns))
        return f"SELECT {named} {self.body}"

    @property
    def sql(self):
        names = [f"c{n + 1}" for n in range(self.width)]
        return plain(self.select(self.outputs)) + self.ending([*names, *self.hidden])

    @property
    def unsorted(self):
        """The text, with its spans, that returns all rows and their hidden keys."""
        return self.select([*self.outputs, *self.hidden])
