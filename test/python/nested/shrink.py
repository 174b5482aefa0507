"""A smaller case that fails in the same way, and its script."""

import dataclasses

import psycopg2

from .case import MODES, Case
from .database import COLUMNS, SCHEMA, Database, tables_in
from .spans import replace, spans


def simpler_queries(query):
    if query.order:
        yield dataclasses.replace(query, order=(), hidden=(), limit=None)
    for found in spans(query.body):
        yield dataclasses.replace(query, body=replace(query.body, [found]))
    for n in range(len(query.items or [])):
        if set(query.measures or []) - {n} and not query.order:
            yield dataclasses.replace(
                query,
                items=[other for m, other in enumerate(query.items) if m != n],
                width=query.width - 1,
                measures=[m - (m > n) for m in query.measures if m != n],
            )


def simpler_databases(database, query):
    tables = tables_in(query.sql)
    for table in tables:
        for n in range(len(database.rows[table])):
            rows = [row for m, row in enumerate(database.rows[table]) if m != n]
            yield Database({**database.rows, table: rows}, database.preferences)
    for n, name in list(enumerate(COLUMNS))[3:]:
        if f".{name}" not in query.sql:
            rows = {
                table: [
                    tuple(None if m == n else value for m, value in enumerate(row))
                    for row in rows
                ]
                for table, rows in database.rows.items()
            }
            if rows != database.rows:
                yield Database(rows, database.preferences)


def shrink(case, failure, attempts=300):
    """Leaves other rows in the tables."""
    session, loaded = case.session, case.database
    while True:
        candidates = [(case.database, q) for q in simpler_queries(case.query)]
        candidates += [
            (database, case.query)
            for database in simpler_databases(case.database, case.query)
        ]
        for database, query in candidates:
            if (attempts := attempts - 1) < 0:
                return case, failure
            if database is not loaded:
                database.load(session)
                loaded = database
            try:
                smaller = Case(session, database, query, case.seed)
            except psycopg2.Error:
                continue
            again = smaller.check(failure.mode, failure.check, everything=True)
            if again and again.kind == failure.kind:
                case, failure = smaller, again
                break
        else:
            return case, failure


def script(case, failure):
    """SQL that shows the failure in an empty database."""
    comment = f"{case.seed}, {failure.mode}\n{case.query.sql}\n{failure.detail.strip()}"
    statements = [
        "CREATE EXTENSION IF NOT EXISTS cqa",
        "BEGIN",
        SCHEMA.replace(";\n", "; "),
        *case.database.inserts(tables_in(case.query.sql)),
        *case.database.declarations(),
        MODES[failure.mode],
        failure.call,
        "ROLLBACK",
    ]
    lines = [f"-- {line}" for line in comment.splitlines()]
    return "\n".join(lines + [f"{statement};" for statement in statements])
