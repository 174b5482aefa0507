"""Answers, ranges and shares, by their definitions."""

import collections
import functools
import itertools
from fractions import Fraction

from .values import compare

# Of these rows, which tie, a result has any `taken`.
Peers = collections.namedtuple("Peers", "rows taken")
# A repair has a result, which is a list of Peers, for each way to settle inner ties.
Repair = collections.namedtuple("Repair", "kept weight results")
Range = collections.namedtuple("Range", "low high certain share")


def sort_key(order):
    def by_order(left, right):
        for column, *how in order:
            if sign := compare(left[column], right[column], *how):
                return sign
        return 0

    return functools.cmp_to_key(by_order)


def cut(rows, order=(), limit=None):
    """The result that ORDER BY and LIMIT leave of these rows."""
    if limit is None:
        return [Peers(rows, len(rows))] if rows else []
    key, result, start = sort_key(order), [], 0
    stop = len(rows) if limit.count is None else limit.offset + limit.count
    for _, group in itertools.groupby(sorted(rows, key=key), key):
        peers = list(group)
        end = start + len(peers)
        last = end if limit.with_ties and start < stop else min(end, stop)
        if (taken := last - max(start, limit.offset)) > 0:
            result.append(Peers(peers, taken))
        start = end
    return result


def pick(row, columns):
    return tuple([row[column] for column in columns])


def assured(repair, label):
    """The labels that some row has however the ties are settled."""
    found = []
    for result in repair.results:
        found.append(set())
        for rows, taken in result:
            if taken == len(rows):
                found[-1].update(map(label, rows))
            else:
                counts = collections.Counter(map(label, rows))
                found[-1].update(k for k, n in counts.items() if n > len(rows) - taken)
    return set.intersection(*found)


class Truth:
    """Rows may have hidden sort keys after their first `width` columns."""

    def __init__(self, repairs, width):
        self.repairs, self.width = repairs, width
        self.rows = {
            row
            for repair in repairs
            for result in repair.results
            for peers in result
            for row in peers.rows
        }
        self.possible = {row[:width] for row in self.rows}
        self.returned = [assured(repair, lambda row: row[:width]) for repair in repairs]
        self.certain = set.intersection(*self.returned)
        self.never_empty = all(all(repair.results) for repair in repairs)
        self.known_ranges = {}

    @property
    def depends_on_inner_ties(self):
        def bag(result):
            return collections.Counter(row for peers in result for row in peers.rows)

        return any(
            bag(result) != bag(repair.results[0])
            for repair in self.repairs
            for result in repair.results[1:]
        )

    def labels(self, measures):
        return [column for column in range(self.width) if column not in measures]

    def groups(self, labels):
        found = collections.defaultdict(list)
        for row in self.rows:
            found[pick(row, labels)].append(row)
        return found

    def ranges(self, measures):
        """The Range of each possible group, by its labels."""
        measures = tuple(measures)
        if measures not in self.known_ranges:
            self.known_ranges[measures] = self.pool(measures)
        return self.known_ranges[measures]

    def pool(self, measures):
        labels, bounds, needed = self.labels(measures), {}, {}
        for label, rows in self.groups(labels).items():
            values = [[row[m] for row in rows if row[m] is not None] for m in measures]
            needed[label] = [m for m, found in zip(measures, values) if found]
            bounds[label] = [
                tuple(extreme(found, default=None) for found in values)
                for extreme in (min, max)
            ]

        def label_if_complete(row):
            label = pick(row, labels)
            return None if None in pick(row, needed[label]) else label

        weights = collections.Counter()
        for repair in self.repairs:
            for label in assured(repair, label_if_complete):
                weights[label] += repair.weight
        total = sum(repair.weight for repair in self.repairs)
        shares = {label: Fraction(weights[label], total) for label in bounds}
        return {
            label: Range(*found, shares[label] == 1, shares[label])
            for label, found in bounds.items()
        }
