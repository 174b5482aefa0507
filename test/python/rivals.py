"""Conflicts planted in someone else's database, in the columns that a query reads."""

import collections
import contextlib

from server import quote

Table = collections.namedtuple("Table", "key columns")
TABLES = """
SELECT oid::regclass FROM pg_class
WHERE relkind = 'r' AND relname NOT LIKE 'cqa%'
  AND relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema')
ORDER BY oid
"""
READ = """
SELECT refobjid::regclass, quote_ident(attname)
FROM pg_depend JOIN pg_rewrite rule ON rule.oid = objid
LEFT JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
WHERE classid = 'pg_rewrite'::regclass AND ev_class = 'reader'::regclass
  AND refclassid = 'pg_class'::regclass AND refobjid <> ev_class
ORDER BY refobjid, attnum
"""


@contextlib.contextmanager
def undone(session):
    session.run("SAVEPOINT undone")
    try:
        yield
    finally:
        if not session.connection.closed:
            session.run("ROLLBACK TO undone; RELEASE undone")


def declare_keys(session):
    """Drop the constraints and give each table a declared key that holds.

    It is the primary key, or else a unique first column, or else a new column.
    """
    tables = {}
    for (name,) in session.run(TABLES):
        rows = session.run(
            "SELECT quote_ident(attname), attnum = ANY (conkey) FROM pg_attribute"
            " LEFT JOIN pg_constraint ON conrelid = attrelid AND contype = 'p'"
            f" WHERE attrelid = {quote(name)}::regclass AND attnum > 0"
            " AND NOT attisdropped ORDER BY attnum"
        )
        columns = [column for column, _ in rows]
        key = [column for column, is_key in rows if is_key == "t"] or columns[:1]
        unique = f"SELECT count(DISTINCT ({', '.join(key)})) = count(*) FROM {name}"
        if key == columns or session.value(unique) == "f":
            key = [f"row_{len(tables)}"]
            session.run(f"ALTER TABLE {name} ADD {key[0]} serial")
            columns += key
        tables[name] = Table(key, columns)
    for table, constraint in session.run(
        "SELECT conrelid::regclass, quote_ident(conname) FROM pg_constraint"
        " WHERE contype IN ('f', 'p', 'u', 'c') ORDER BY contype <> 'f'"
    ):
        if table in tables:
            session.run(f"ALTER TABLE {table} DROP CONSTRAINT {constraint}")
    for name, table in tables.items():
        key = ", ".join(quote(column.strip('"')) for column in table.key)
        session.run(f"SELECT cqa_set_key({quote(name)}, {key}); ANALYZE {name}")
    return tables


def columns_read(session, tables, query):
    """For each table of a query, the columns besides its key that the query reads."""
    with undone(session):
        session.run(f"CREATE VIEW reader AS SELECT FROM ({query}\n) q")
        used = session.run(READ)
    others = {
        table: [c for c in tables[table].columns if c not in tables[table].key]
        for table, _ in used
    }
    read = {t: [c for c in columns if (t, c) in used] for t, columns in others.items()}
    return {table: columns for table, columns in read.items() if columns} or others


def plant(session, rng, tables, query, count):
    """Give rows a rival with another row's value.  Return each block's table and ctids.

    A row gets a further rival only where the tables have too few rows.
    """
    read, blocks, planted = columns_read(session, tables, query), {}, 0
    rows = [
        (table, ctid)
        for table in read
        for (ctid,) in session.run(f"SELECT ctid FROM {table} ORDER BY ctid")
    ]
    for table, ctid in rng.sample(rows, len(rows)) * count:
        for column in rng.sample(read[table], len(read[table])):
            pairs = f"FROM {table} own, {table} other WHERE own.ctid = '{ctid}'"
            donors = session.run(
                f"SELECT other.ctid {pairs} AND other.{column}::text"
                f" IS DISTINCT FROM own.{column}::text ORDER BY 1"
            )
            if donors:
                values = ", ".join(
                    f"{'other' if name == column else 'own'}.{name}"
                    for name in tables[table].columns
                )
                rival = session.value(
                    f"INSERT INTO {table} SELECT {values} {pairs}"
                    f" AND other.ctid = '{rng.choice(donors)[0]}' RETURNING ctid"
                )
                blocks.setdefault((table, ctid), [ctid]).append(rival)
                planted += 1
                break
        if planted == count:
            break
    return [(table, ctids) for (table, _), ctids in blocks.items()]


@contextlib.contextmanager
def repaired(session, blocks, kept):
    """The repair that keeps these ctids."""
    with undone(session):
        for (table, ctids), winner in zip(blocks, kept):
            losers = ", ".join(quote(ctid) for ctid in ctids if ctid != winner)
            session.run(f"DELETE FROM {table} WHERE ctid IN ({losers})")
        yield
