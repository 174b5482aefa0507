"""Tables, the ways in which they are stored and keyed, and their SQL."""

from dataclasses import dataclass, replace

from server import quote

from .datatypes import INTEGER, SERIAL

SETUP = """
CREATE EXTENSION IF NOT EXISTS postgres_fdw;
DO $$BEGIN EXECUTE format(
    'CREATE SERVER loopback FOREIGN DATA WRAPPER postgres_fdw
     OPTIONS (host %L, port %L, dbname %L, async_capable ''true'')',
    coalesce(host(inet_server_addr()),
             split_part(current_setting('unix_socket_directories'), ',', 1)),
    current_setting('port'), current_database()); END$$;
CREATE USER MAPPING FOR CURRENT_USER SERVER loopback;
"""

# The numbers in the padding of a table.
PADDING = range(1000, 4000)


@dataclass(frozen=True, eq=False)
class Table:
    """A relation.  Its kind is one of:

    declared     an ordinary table with cqa_set_key
    implicit     a one-column table with no declaration
    trusted      cqa_trust
    primary      a real PRIMARY KEY
    inherited    a PRIMARY KEY, broken by the rows of a child table
    view         a keyed UNION ALL view of two tables
    partitioned  hash partitions on the last column, so blocks are spread out
    sharded      hash partitions on the key, behind postgres_fdw
    padded       thousands of clean rows besides those of the case
    indexed      padded, with an index on the key
    """

    name: str
    types: dict
    key: tuple
    kind: str = "declared"
    preference: tuple = ()  # (column, is it descending, do its NULLs come first)

    @property
    def columns(self):
        return list(self.types)

    @property
    def others(self):
        return [column for column in self.types if column not in self.key]

    @property
    def clean(self):
        return self.kind in ("trusted", "primary")

    @property
    def padded(self):
        return self.kind in ("padded", "indexed")

    @property
    def textual(self):
        """Are two values equal only if they are written alike?"""
        return all(type_ in SERIAL for type_ in self.types.values())

    def key_of(self, row):
        return tuple(v for c, v in zip(self.types, row) if c in self.key)

    def definition(self):
        return ", ".join(f"{c} {t.name}{t.collate}" for c, t in self.types.items())

    def create(self, namespace):
        name, columns, key = self.name, self.definition(), ", ".join(self.key)
        if self.kind in ("primary", "inherited"):
            yield f"CREATE TABLE {name} ({columns}, PRIMARY KEY ({key}))"
            if self.kind == "inherited":
                yield f"CREATE TABLE {name}_1 () INHERITS ({name})"
            return
        if self.kind == "view":
            yield from (f"CREATE TABLE {name}_{n} ({columns})" for n in (0, 1))
            yield f"CREATE VIEW {name} AS TABLE {name}_0 UNION ALL TABLE {name}_1"
        elif self.kind in ("partitioned", "sharded"):
            yield from self._create_partitions(namespace)
        else:
            yield f"CREATE TABLE {name} ({columns})"
        if self.padded:
            yield from self._pad()
        if self.kind == "trusted":
            yield f"SELECT cqa_trust('{name}')"
        elif self.kind != "implicit":
            yield f"SELECT cqa_set_key('{name}', {', '.join(map(quote, self.key))})"
        if self.preference:
            items = [
                quote(column + " DESC" * descending + " NULLS FIRST" * nulls_first)
                for column, descending, nulls_first in self.preference
            ]
            yield f"SELECT cqa_prefer('{name}', {', '.join(items)})"

    def _create_partitions(self, namespace):
        name, columns = self.name, self.definition()
        by = ", ".join(self.key) if self.kind == "sharded" else self.columns[-1]
        yield f"CREATE TABLE {name} ({columns}) PARTITION BY HASH ({by})"
        for n in (0, 1):
            bound = f"PARTITION OF {name} FOR VALUES WITH (MODULUS 2, REMAINDER {n})"
            if self.kind == "partitioned":
                yield f"CREATE TABLE {name}_{n} {bound}"
                continue
            yield f"CREATE TABLE {name}_{n} ({columns})"
            yield (
                f"CREATE FOREIGN TABLE {name}_shard_{n} {bound} SERVER loopback"
                f" OPTIONS (schema_name '{namespace}', table_name '{name}_{n}')"
            )

    def _pad(self):
        types = self.types.values()
        if set(types) == {INTEGER}:
            yield (
                f"INSERT INTO {self.name} SELECT {', '.join('n' for _ in types)}"
                f" FROM generate_series({PADDING[0]}, {PADDING[-1]}) n"
            )
        else:
            yield from self.insert(
                [[t.spellings(n)[0] for t in types] for n in PADDING]
            )
        if self.kind == "indexed":
            yield f"CREATE INDEX ON {self.name} ({', '.join(self.key)})"
        yield f"ANALYZE {self.name}"

    def clear(self):
        if self.kind == "view":
            return [f"DELETE FROM {self.name}_{n}" for n in (0, 1)]
        if self.padded:
            # The padding came first, in a transaction of its own.
            first = f"SELECT xmin FROM {self.name} WHERE ctid = '(0,1)'"
            return [f"DELETE FROM {self.name} WHERE xmin <> ({first})"]
        return [f"DELETE FROM {self.name}"]

    def insert(self, rows):
        targets = {self.name: rows}
        if self.kind == "view":
            targets = {f"{self.name}_{n}": rows[n::2] for n in (0, 1)}
        elif self.kind == "inherited":
            first = {self.key_of(row): n for n, row in enumerate(rows)}
            parent = {n for key, n in first.items() if None not in key}
            targets = {
                self.name: [row for n, row in enumerate(rows) if n in parent],
                self.name + "_1": [r for n, r in enumerate(rows) if n not in parent],
            }
        return [
            f"INSERT INTO {name} VALUES "
            + ", ".join(f"({self.values(row)})" for row in part)
            for name, part in targets.items()
            if part
        ]

    def values(self, row):
        return ", ".join(t.stored(v) for t, v in zip(self.types.values(), row))


# name: (columns, key)
SIMPLE = {
    "r": ("kab", "k"),
    "s": ("ka", "k"),
    "t": ("kabc", "k"),
    "u": ("k", "k"),
    "w": ("k", "k"),
}
COMPOSITE = {**SIMPLE, "m": ("kja", "kj"), "n": ("kjab", "kj"), "e": ("kj", "kj")}
CLEAN = {"p": ("kab", "k"), "z": ("kab", "k")}


def random_tables(rng, layout, kinds=("declared",), types=(INTEGER,)):
    tables = []
    for name, (columns, key) in layout.items():
        if rng.random() < 0.25:
            columns = rng.sample(columns, len(columns))
        kind = {"p": "primary", "z": "trusted"}.get(name) or rng.choice(kinds)
        if kind == "declared" and len(columns) == 1 and rng.random() < 0.6:
            kind = "implicit"
        typed = {column: rng.choice(types) for column in columns}
        tables.append(Table(name, typed, tuple(key), kind))
    return tables


def with_preferences(rng, tables):
    """Most of the tables that can have a preference get one."""
    for table in tables:
        if table.kind in ("trusted", "primary", "inherited", "implicit"):
            yield table
            continue
        columns = table.others or table.columns
        count = min(len(columns), rng.choice([0, 1, 1, 1, 1, 2]))
        items = [
            (column, rng.random() < 0.5, rng.random() < 0.3)
            for column in rng.sample(columns, count)
        ]
        yield replace(table, preference=tuple(items))
