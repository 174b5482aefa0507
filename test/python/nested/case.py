"""One query on one database, under each method."""

import collections
import functools
import random
import re

import psycopg2

from server import NOT_SUPPORTED, Session

from .checks import Checks, Mismatch
from .listing import list_errors, list_repairs
from .markers import Markers
from .spans import plain, relaxations
from .truth import Peers, Repair, Truth
from .values import Shape, describe

MODES = {
    "auto": "SET cqa.method = auto",
    "lineage": "SET cqa.method = lineage",
    "symbolic": "SET cqa.method = lineage; SET cqa.debug_listing_limit = 0",
    "repairs": "SET cqa.method = repairs",
}
RESET = "RESET cqa.method; RESET cqa.debug_listing_limit"
CHECKS = (
    "answers ranges markers audit certain counterexample explain cut plain_sql"
).split()
Failure = collections.namedtuple("Failure", "kind mode check call detail")


class RecordingSession(Session):
    """A session that remembers its last call of cqa."""

    last = ""

    def connect(self, patience=60):
        super().connect(patience)
        self.run("SET statement_timeout = '1min'")

    def run(self, sql):
        if "cqa_" in sql:
            self.last = sql
        return super().run(sql)


def is_data_error(sqlstate):
    return sqlstate is not None and sqlstate[:2] in ("21", "22")


class Case:
    """Raises PostgreSQL's error if the query is not valid SQL."""

    def __init__(self, session, database, query, seed):
        self.session, self.database, self.query = session, database, query
        self.seed, self.errors = seed, set()
        self.unsorted, width = plain(query.unsorted), query.width
        names, self.types = describe(session, self.unsorted)
        self.shape = Shape(names[:width], self.types[:width])
        try:
            self.truth = self.listing(self.unsorted, query.order, query.limit)
        except psycopg2.Error as error:
            if not is_data_error(error.pgcode):
                raise
            self.errors = list_errors(session, database, self.unsorted, len(self.types))
            self.errors.add(error.pgcode)
            self.truth = Truth([Repair({}, 1, [[Peers([], 0)]])], width)

    def listing(self, sql, *ending):
        return list_repairs(
            self.session, self.database, sql, self.types, self.query.width, *ending
        )

    @functools.cached_property
    def relaxed(self):
        truths = []
        for sql in relaxations(self.query.unsorted):
            try:
                truths.append(self.listing(sql))
            except psycopg2.Error as error:
                if not is_data_error(error.pgcode) and error.pgcode != NOT_SUPPORTED:
                    raise
        return truths

    def call(self, name, checks, everything):
        query, rng = self.query, random.Random(f"{self.seed} {name}")
        if name == "markers":
            columns = range(query.width)
            measures = query.measures or []
            if not measures or rng.random() < 0.2:
                # A marker makes a measure of any column.
                measures = sorted({*measures, *rng.sample(columns, rng.randint(0, 1))})
            Markers(checks, query, measures).check(rng, everything)
        elif name == "counterexample":
            checks.counterexample(self.database, rng)
        elif name == "cut":
            if not query.order and not query.has_own_order:
                checks.cut_answers()
        elif name in ("ranges", "explain"):
            getattr(checks, name)(query.measures)
        else:
            getattr(checks, name)()

    def check(self, mode, name, everything=False):
        """The Failure of one check under one mode, or None."""
        session, query = self.session, self.query
        checks = Checks(session, query.sql, self.shape, self.truth, query.order)
        checks.relaxed = lambda: self.relaxed
        checks.rounded = mode == "symbolic" and bool(re.search("avg|/", query.sql))
        try:
            session.run(f"{RESET}; {MODES[mode]}")
            self.call(name, checks, everything)
        except Mismatch as mismatch:
            # A query that fails on some repair has no answers to compare with.
            if not self.errors:
                return Failure(mismatch.kind, mode, name, session.last, str(mismatch))
        except psycopg2.Error as error:
            call = session.last
            if session.connection.closed:
                session.connect()
                return Failure("crash", mode, name, call, str(error))
            if not self.may_raise(error.pgcode):
                message = re.sub(r'"[^"]*"|\d+', "_", error.diag.message_primary or "")
                kind = f"{error.pgcode} {message}"
                return Failure(kind, mode, name, call, str(error))
        return None

    def may_raise(self, sqlstate):
        if sqlstate == NOT_SUPPORTED:
            return self.truth.depends_on_inner_ties
        return sqlstate in self.errors
