"""Puts the tables and rows of a case into a schema of the server."""

import contextlib
import os

import psycopg2

from server import Session, scratch_database

from . import datatypes, domains, schema, settings


def database(encoding="UTF8"):
    """A context that yields the name of a database fit for every family."""
    purpose = f"differential_{encoding.lower()}"
    setup = datatypes.SETUP + schema.SETUP + settings.SETUP + ";".join(domains.setup())
    return scratch_database(purpose, setup, encoding)


def definitions(case, namespace):
    """(name, statements that create it) for each relation that a case reads."""
    for table in case.tables:
        yield table.name, table.create(namespace)
    for name, sql in case.query.text.views:
        yield name, [f"CREATE VIEW {name} AS {sql}"]


class Workspace:
    """A session with a schema of its own, in which relations are made on demand."""

    def __init__(self, database_name):
        self.session = Session(database_name)
        self.namespace = f"cases_{os.getpid()}"
        self.reset()

    def reset(self):
        """Start on an empty schema, connecting again after a crash."""
        self.created = set()
        statements = (
            f"DROP SCHEMA IF EXISTS {self.namespace} CASCADE;"
            f" CREATE SCHEMA {self.namespace};"
            f" SET search_path = {self.namespace}, public"
        )
        with contextlib.suppress(psycopg2.OperationalError, psycopg2.InterfaceError):
            self.session.run(statements)
            return
        self.session.connect()
        self.session.run(statements)

    def load(self, case):
        for name, creation in definitions(case, self.namespace):
            if name not in self.created:
                self.session.run("; ".join(creation))
                self.created.add(name)
        statements = [case.settings]
        for table in case.tables:
            statements += table.clear() + table.insert(case.rows(table))
        self.session.run("; ".join(statements))

    def drop_views(self, query):
        for name, _ in query.text.views:
            self.session.run(f"DROP VIEW IF EXISTS {name} CASCADE")
            self.created.discard(name)
