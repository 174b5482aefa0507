"""cqa's functions against the truth."""

import json

from server import quote

from .database import tables_in
from .truth import Range, sort_key
from .values import FLOATS, between, declared, fetch, normal, parse, run_plain


class Mismatch(AssertionError):
    def __init__(self, kind, got, expected):
        super().__init__(f"{kind}\n     got {show(got)}\nexpected {show(expected)}")
        self.kind = kind


def show(value):
    if isinstance(value, (set, frozenset)):
        value = sorted(value, key=repr)
    return repr(value).replace("Decimal", "")[:1500]


def expect(kind, got, expected):
    if got != expected:
        raise Mismatch(kind, got, expected)


def expect_set(kind, got, expected):
    expect(f"{kind}: repeated rows", len(got), len(set(got)))
    if set(got) != set(expected):
        which = "extra" if set(got) - set(expected) else "missing"
        raise Mismatch(f"{kind}: {which} rows", set(got), set(expected))


class Checks:
    """The checks of one query.  Each raises Mismatch, or the error of its call.

    `relaxed` returns the truths of the query without its conditions on aggregates
    and ranks.  `rounded` allows for quotients that are right to 15 digits.
    """

    def __init__(self, session, sql, shape, truth, order=(), relaxed=list):
        self.session, self.sql, self.shape, self.truth = session, sql, shape, truth
        self.order, self.relaxed, self.rounded = order, relaxed, False
        self.argument = quote(sql)

    def fetch_answers(self, sql, types):
        source = f"cqa_answers({quote(sql)}) AS t({declared(types)})"
        return fetch(self.session, source, types)

    def fetch_plain(self, sql, types):
        """A query with markers needs neither a function nor the mode."""
        if "cqa_" not in sql:
            return self.fetch_answers(sql, types)
        return run_plain(self.session, sql, types)

    def decode(self, text, columns):
        found, (names, types) = parse(text), self.shape
        expect("keys of an object", set(found), {names[n] for n in columns})
        return tuple(normal(found[names[n]], types[n]) for n in columns)

    def fetch_audit(self):
        rows = self.session.run(f"SELECT * FROM cqa_audit({self.argument})")
        columns = range(len(self.shape.names))
        return [(self.decode(text, columns), flag == "t") for text, flag in rows]

    def fetch_ranges(self):
        """The measures, and the labels and Range of each group in order."""
        rows = self.session.run(f"SELECT * FROM cqa_ranges({self.argument})")
        names = self.shape.names
        measured = parse(rows[0][1]) if rows else {}
        measures = [n for n, name in enumerate(names) if name in measured]
        labels = [n for n in range(len(names)) if n not in measures]
        groups = []
        for answer, *bounds, certain in rows:
            low, high = (self.decode(bound, measures) for bound in bounds)
            range_ = Range(low, high, certain == "t", None)
            groups.append((self.decode(answer, labels), range_))
        return measures, groups

    def explain(self, measures=None):
        call = f"SELECT cqa_explain({self.argument}, 'json')"
        plan, names = json.loads(self.session.value(call)), self.shape.names
        named = plan.get("labels", []) + plan.get("measures", [])
        expect("explain: columns", sorted(named), sorted(names))
        if measures is not None:
            expect("explain: measures", plan["measures"], [names[n] for n in measures])

    def answers(self):
        rows = self.fetch_answers(self.sql, self.shape.types)
        expect_set("answers", rows, self.truth.certain)
        self.check_order("answers", [(row, None) for row in rows], [])

    def cut_answers(self):
        """A LIMIT without ORDER BY only cuts the list of answers."""
        rows = self.fetch_answers(f"{self.sql} LIMIT 2", self.shape.types)
        expect("cut answers: number", len(rows), min(2, len(self.truth.certain)))
        expect_set("cut answers", rows, self.truth.certain & set(rows))

    def plain_sql(self):
        """Under the mode the statement itself gives what cqa_answers does."""
        if not set(tables_in(self.sql)) & set("rste"):
            return
        session, columns = self.session, declared(self.shape.types)
        rows = session.run(f"SELECT * FROM cqa_answers({self.argument}) t({columns})")
        try:
            session.run(f"SELECT cqa_mode('certain'); PREPARE statement AS {self.sql}")
            expect("plain SQL", session.run(self.sql), rows)
            expect("prepared SQL", session.run("EXECUTE statement"), rows)
        finally:
            if not session.connection.closed:
                session.run("RESET cqa.mode; DEALLOCATE ALL")

    def certain(self):
        got = self.session.value(f"SELECT cqa_certain({self.argument})")
        expect("certain", got == "t", self.truth.never_empty)

    def audit(self):
        rows = self.fetch_audit()
        if FLOATS.keys() & set(self.shape.types):
            # Floats are compared after rounding, which can make two answers one.
            rows = list(dict.fromkeys(rows))
        expect_set("audit", [row for row, _ in rows], self.truth.possible)
        certain = [row for row, flag in rows if flag]
        expect_set("audit, certain", certain, self.truth.certain)
        self.check_order("audit", [(row, None) for row, _ in rows], [])

    def ranges(self, expected_measures=None):
        measures, groups = self.fetch_ranges()
        if groups and expected_measures is not None:
            expect("ranges: measures", measures, expected_measures)
        self.check_groups("ranges", measures, groups)
        self.check_order("ranges", groups, measures)

    def check_groups(self, kind, measures, groups):
        truth = self.truth.ranges(measures)
        expect_set(kind, [label for label, _ in groups], truth)
        for label, got in groups:
            wanted = truth[label]
            if got.certain != wanted.certain:
                raise Mismatch(f"{kind}: certain", (label, got), wanted)
            if got.share is not None and abs(float(got.share) - wanted.share) > 1e-11:
                raise Mismatch(f"{kind}: share", (label, got), wanted)
            for place in range(len(measures)):
                if not self.bounds_fit(measures, label, place, got, wanted):
                    which = "certain" if wanted.certain else "doubtful"
                    raise Mismatch(f"{kind}: {which} bounds", (label, got), wanted)

    def bounds_fit(self, measures, label, place, got, tight):
        how = self.shape.types[measures[place]], self.rounded
        low, high = got.low[place], got.high[place]
        least, most = tight.low[place], tight.high[place]
        if between(least, low, least, *how) and between(most, high, most, *how):
            return True
        if tight.certain:
            return False
        wider = [truth.ranges(measures).get(label) for truth in self.relaxed()]
        ends = [end[place] for found in [tight, *wider] if found for end in found[:2]]
        ends = [end for end in ends if end is not None]
        if not ends:
            return False
        if least is None:
            least, most = high, low
        return between(min(ends), low, least, *how) and between(
            most, high, max(ends), *how
        )

    def cover(self, measures, groups):
        """The ranges cover a truth that knows only some of the repairs."""
        seen, ranges = self.truth.ranges(measures), dict(groups)
        expect("ranges: repeated groups", len(groups), len(ranges))
        expect("ranges: missing groups", set(seen) - set(ranges), set())
        for label, got in groups:
            if got.certain and not (label in seen and seen[label].certain):
                raise Mismatch("ranges: certain", (label, got), seen.get(label))
        for label, found in seen.items():
            got = ranges[label]
            for place, column in enumerate(measures):
                low, high = got.low[place], got.high[place]
                type_ = self.shape.types[column]
                for value in {found.low[place], found.high[place]} - {None}:
                    if not between(low, value, high, type_, rounded=True):
                        raise Mismatch("ranges: a repair outside", (label, got), found)

    def check_order(self, kind, groups, measures):
        """A hidden key may put a row first with or without its NULLs and its peers."""
        width, order = self.truth.width, self.order
        hidden = [sort for sort in order if sort.column >= width]
        if not order or len(groups) < 2:
            return
        labels = self.truth.labels(measures)
        pools = [self.truth.groups(labels)]

        def keys(label, range_, rows, reading):
            row = dict(zip(labels, label))
            for sort in order:
                column = sort.column
                if column in measures:
                    bound = range_.high if sort.descending else range_.low
                    row[column] = bound[measures.index(column)]
                elif column >= width:
                    known = [other for other in rows if other[column] is not None]
                    among = known or rows if reading == "without NULL" else rows
                    by = order if reading == "whole row" else [sort]
                    row[column] = min(among, key=sort_key(by))[column]
            return row

        def is_sorted(pool, reading):
            rows = [keys(*group, pool[group[0]], reading) for group in groups]
            return rows == sorted(rows, key=sort_key(order))

        if hidden:
            pools += [truth.groups(labels) for truth in self.relaxed()]
        if not any(
            is_sorted(pool, reading)
            for pool in pools
            if all(label in pool for label, _ in groups)
            for reading in ("each key", "without NULL", "whole row")
        ):
            raise Mismatch(f"{kind}: order", groups, order)

    def counterexample(self, database, rng):
        """Every repair that keeps the rows lacks the answer, or any row at all."""
        truth, columns = self.truth, range(self.truth.width)
        audit = self.session.run(f"SELECT answer FROM cqa_audit({self.argument})")
        texts = {self.decode(text, columns): text for (text,) in audit}
        expect_set("audit", list(texts), truth.possible)
        doubtful = sorted(texts[row] for row in truth.possible - truth.certain)
        certain = sorted(texts[row] for row in truth.certain)
        for text in [None, *rng.sample(doubtful, min(2, len(doubtful))), *certain[:1]]:
            if text is None:
                has = [all(repair.results) for repair in truth.repairs]
            else:
                answer = self.decode(text, columns)
                has = [answer in returned for returned in truth.returned]
            call = f"SELECT * FROM cqa_counterexample({self.argument}, {quote(text)})"
            rows = self.session.run(call)
            if all(has):
                expect("counterexample to a certain answer", rows, [])
                continue
            kept = [(t, database.row_of(self.session, t, row)) for t, row in rows]
            outcomes = {
                found
                for repair, found in zip(truth.repairs, has)
                if all(t in repair.kept and r in repair.kept[t].rows for t, r in kept)
            }
            if outcomes != {False}:
                self.session.last = call
                raise Mismatch("counterexample", rows, "no repair with the answer")
