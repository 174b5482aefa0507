"""The markers against the truth.

The query with every marker is compared with the truth.  Its other forms are compared
with that result, since the bounds of a doubtful row are not always determined.
"""

import decimal

from .checks import Mismatch, expect, expect_set
from .query import direction, random_sort
from .spans import plain
from .truth import Range, sort_key
from .values import between

EXACT = ("integer", "bigint", "numeric")
FLAGS = [("cqa_certain()", "boolean"), ("cqa_share()", "double precision")]


class Markers:
    def __init__(self, checks, query, measures):
        self.checks, self.query, self.measures = checks, query, measures
        outputs = list(zip(map(plain, query.outputs), checks.shape.types))
        self.labels = [outputs[n] for n in checks.truth.labels(measures)]
        self.lows, self.highs = (
            [(f"{marker}({outputs[n][0]})", outputs[n][1]) for n in measures]
            for marker in ("cqa_low", "cqa_high")
        )
        self.columns = self.labels + self.lows + self.highs + FLAGS
        self.ending = query.ending([*query.outputs, *query.hidden])

    def text(self, columns, ending=None):
        items = ", ".join(f"{item} AS m{n}" for n, (item, _) in enumerate(columns))
        return f"SELECT {items} {self.query.source}{ending or self.ending}"

    def fetch(self, columns, ending=None):
        types = [type_ for _, type_ in columns]
        return self.ask(self.text(columns, ending), types)

    def check(self, rng, everything):
        checks = self.checks
        self.ask = rng.choice([checks.fetch_plain, *[checks.fetch_answers] * 3])
        self.rows = self.fetch(self.columns)
        first, second = len(self.labels), len(self.labels) + len(self.lows)
        groups = [
            (row[:first], Range(row[first:second], row[second:-2], *row[-2:]))
            for row in self.rows
        ]
        self.checks.check_groups("markers", self.measures, groups)
        forms = [self.unflagged, self.expressions, self.top, self.subquery]
        for form in forms if everything else [rng.choice(forms)]:
            form(rng)

    def same_rows(self, kind, columns, got, expected):
        """The rows agree one by one, up to the rounding that their types allow."""
        expect(f"{kind}: number of rows", len(got), len(expected))
        for row, wanted in zip(got, expected):
            for value, other, (_, type_) in zip(row, wanted, columns):
                if not between(other, value, other, type_, self.checks.rounded):
                    raise Mismatch(kind, got, expected)

    def same_groups(self, kind, columns, got, expected):
        width = len(self.labels)
        wanted = {row[:width]: row for row in expected}
        expect_set(kind, [row[:width] for row in got], wanted)
        self.same_rows(kind, columns, got, [wanted[row[:width]] for row in got])

    def unflagged(self, rng):
        """Without a flag, only the certain groups are returned."""
        columns = self.columns[:-2]
        expected = [row[:-2] for row in self.rows if row[-2]]
        self.same_groups("unflagged markers", columns, self.fetch(columns), expected)

    def expressions(self, rng):
        first, count = len(self.labels), len(self.lows)
        columns = self.labels + [
            (f"{high} - {low}" if type_ in EXACT else f"greatest({low}, {high})", type_)
            for (low, type_), (high, _) in zip(self.lows, self.highs)
        ]
        columns += [("NOT cqa_certain()", "boolean"), ("1 - cqa_share()", FLAGS[1][1])]

        def spread(row, place):
            low, high = row[first + place], row[first + count + place]
            is_exact = low is not None and self.lows[place][1] in EXACT
            with decimal.localcontext(prec=decimal.MAX_PREC):
                return high - low if is_exact else high

        expected = [
            (*row[:first], *(spread(row, n) for n in range(count)))
            + (not row[-2], 1 - row[-1])
            for row in self.rows
        ]
        self.same_groups("marker expressions", columns, self.fetch(columns), expected)

    def top(self, rng):
        """An ORDER BY that names a marker applies, with its LIMIT, to the groups."""
        if self.query.limit:
            return
        first, count = len(self.labels), rng.randint(1, 3)
        marker = rng.randrange(first, len(self.columns))
        order = [random_sort(rng, column) for column in [marker, *range(first)]]
        keys = [f"m{sort.column}{direction(sort)}" for sort in order]
        if rng.random() < 0.5:
            keys[0] = self.columns[marker][0] + direction(order[0])
        got = self.fetch(self.columns, f" ORDER BY {', '.join(keys)} LIMIT {count}")
        expected = sorted(self.rows, key=sort_key(order))[:count]
        self.same_rows("markers under LIMIT", self.columns, got, expected)

    def subquery(self, rng):
        """A query around the markers is ordinary SQL over their result."""
        flag = f"m{len(self.columns) - 2}"
        sql = (
            f"SELECT count(*), count(*) FILTER (WHERE {flag})"
            f" FROM ({self.text(self.columns)}) marked"
        )
        got = self.ask(sql, ["bigint", "bigint"])
        expected = [(len(self.rows), sum(row[-2] for row in self.rows))]
        expect("markers in a subquery", got, expected)
