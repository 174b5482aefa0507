"""Connections to the server that the PG* environment variables name."""

import collections
import contextlib
import os
import time

import psycopg2
import psycopg2.extensions

METHODS = ("auto", "fixpoint", "rewriting", "sat")
NOT_SUPPORTED = "0A000"

AS_TEXT = psycopg2.extensions.new_type(
    tuple(psycopg2.extensions.string_types), "AS_TEXT", lambda text, _: text
)


def scaled(quick, full, long):
    """The size of a test by default, under CQA_FULL, and under CQA_LONG."""
    if os.environ.get("CQA_LONG") == "1":
        return long
    return full if os.environ.get("CQA_FULL") == "1" else quick


def quote(text):
    """A string or None as an SQL literal, whatever standard_conforming_strings is."""
    if text is None:
        return "NULL"
    escaped = text.replace("'", "''").replace("\\", "\\\\")
    return f"E'{escaped}'" if "\\" in text else f"'{escaped}'"


class Session:
    """An autocommit connection that returns every value as its text."""

    def __init__(self, database=None):
        self.database = database
        self.notices = collections.deque(maxlen=10)
        self.connect()

    def connect(self, patience=60):
        """Connect, waiting for a server that is recovering from a crash."""
        deadline = time.monotonic() + patience
        while True:
            try:
                self.connection = psycopg2.connect(
                    dbname=self.database,
                    client_encoding="UTF8",
                    options="-c jit=off -c synchronous_commit=off"
                    " -c statement_timeout=5min -c timezone=UTC -c cqa.progress=0",
                )
                break
            except psycopg2.OperationalError as error:
                if "database system" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.1)
        self.connection.autocommit = True
        self.connection.notices = self.notices
        psycopg2.extensions.register_type(AS_TEXT, self.connection)
        self.cursor = self.connection.cursor()

    def run(self, sql):
        """The rows of the last statement in sql."""
        self.cursor.execute(sql)
        return self.cursor.fetchall() if self.cursor.description is not None else []

    @property
    def in_transaction(self):
        return self.connection.info.transaction_status in (
            psycopg2.extensions.TRANSACTION_STATUS_INTRANS,
            psycopg2.extensions.TRANSACTION_STATUS_INERROR,
        )

    def value(self, sql):
        ((value,),) = self.run(sql)
        return value

    def column_names(self):
        return [column.name for column in self.cursor.description]

    def column_types(self, query, width):
        """The types of a query's columns, domains included, without running it."""
        names = [f"c{n}" for n in range(width)]
        types = ", ".join(f"format_type(pg_typeof({c}), -1)" for c in names)
        return self.run(
            f"SELECT {types} FROM (SELECT) one"
            f" LEFT JOIN ({query}) q({', '.join(names)}) ON false"
        )[0]

    def close(self):
        self.connection.close()


def _administer(sql, database=None):
    with contextlib.closing(Session(database)) as session:
        session.run(sql)


@contextlib.contextmanager
def scratch_database(purpose, setup="", encoding="UTF8"):
    """Yield the name of a new database that has cqa; drop it afterwards."""
    name = f"cqa_{purpose}_{os.getpid()}"
    _administer(
        f"CREATE DATABASE {name} TEMPLATE template0 ENCODING {encoding} LOCALE 'C'"
    )
    try:
        _administer(f"CREATE EXTENSION cqa; {setup}", name)
        yield name
    finally:
        _administer(f"DROP DATABASE {name} WITH (FORCE)")


@contextlib.contextmanager
def scratch_session(purpose, setup=""):
    """Yield a session in a scratch database."""
    with scratch_database(purpose, setup) as name:
        with contextlib.closing(Session(name)) as session:
            yield session


def unless_refused(session, method, sql):
    """The rows of sql under a method, or None if that method may and does refuse."""
    try:
        return session.run(f"SET cqa.method = {method}; {sql}")
    except psycopg2.Error as error:
        if error.pgcode == NOT_SUPPORTED and method in ("fixpoint", "rewriting"):
            return None
        raise
