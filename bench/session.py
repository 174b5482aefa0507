"""Connections to the server that the PG* environment variables name."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg2

Row = tuple[Any, ...]


class BenchError(Exception):
    """A workload cannot be measured, so none of its figures count."""


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


class Session:
    """One backend, in autocommit, whose search path starts at a schema."""

    def __init__(self, schema: str = "public", dsn: str = "") -> None:
        self.connection = psycopg2.connect(dsn)
        self.connection.autocommit = True
        self.run(f"SET search_path = {schema}, public")

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    def run(self, sql: str) -> list[Row]:
        """Runs the statements and returns the rows of the last."""
        with self.connection.cursor() as cursor:
            cursor.execute(sql)
            return cursor.fetchall() if cursor.description else []

    def value(self, sql: str) -> Any:
        return self.run(sql)[0][0]

    def column_definitions(self, relation: str) -> str:
        columns = self.run(f"""
            SELECT quote_ident(attname), format_type(atttypid, atttypmod)
            FROM pg_attribute WHERE attrelid = '{relation}'::regclass AND attnum > 0
            ORDER BY attnum""")
        return ", ".join(map(" ".join, columns))

    def column_names(self, relation: str) -> list[str]:
        with self.connection.cursor() as cursor:
            cursor.execute(f"SELECT * FROM {relation} LIMIT 0")
            return [column[0] for column in cursor.description or ()]

    def declared_keys(self) -> dict[str, str]:
        """The key of each table in the first schema, as a list of columns in SQL."""
        keys = self.run("""
            SELECT relation::text, array_to_string(columns, ', ')
            FROM cqa_keys JOIN pg_class ON oid = relation
            WHERE source = 'declared' AND relnamespace = current_schema::regnamespace
            ORDER BY 1""")
        return {table: key for table, key in keys}

    @contextmanager
    def setting(self, name: str, value: str) -> Iterator[None]:
        self.run(f"SET {name} = {literal(value)}")
        try:
            yield
        finally:
            if not self.connection.closed:
                self.run(f"RESET {name}")
