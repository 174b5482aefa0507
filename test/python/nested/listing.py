"""A query's rows on every repair, from PostgreSQL alone and in one statement.

WITH queries that read the kept rows of one repair hide the tables, and a lateral
join runs the query once for each repair of the tables that it reads.
"""

import collections
import itertools
import math

import psycopg2

from .database import VIEWS, tables_in, views_in
from .query import TIE
from .truth import Repair, Truth, cut
from .values import normal_row, parse


def statement(database, sql, width, only=None):
    tables = [table for table in tables_in(sql) if table in database.choices] or ["t"]
    hiding = [
        f"{table} AS MATERIALIZED (SELECT * FROM unnest(choices_{table}.kept))"
        for table in tables
    ] + [f"{name} AS NOT MATERIALIZED ({VIEWS[name]})" for name in views_in(sql)]
    ids = [f"choices_{table}.id" for table in tables]
    sources = [f"choices_{table}" for table in tables]
    settlements = 1
    if TIE in sql:
        # A settlement is an order of the keys of the table whose alias is "tied".
        keys = {row[0] or "-1" for row in database.rows["r"]}
        orders = list(itertools.permutations(sorted(keys)))
        settlements = len(orders)
        listed = [f"({n}, '{{{','.join(o)}}}'::int[])" for n, o in enumerate(orders)]
        sources.append(f"(VALUES {', '.join(listed)}) settled(id, keys)")
        sql = sql.replace(TIE, ", array_position(settled.keys, coalesce(tied.k, -1))")
    columns = ", ".join(f"o{n}" for n in range(width))
    if only:
        sources[: len(tables)] = [
            f"(SELECT * FROM {name} WHERE id = {id_}) {name}"
            for name, id_ in zip(sources, only)
        ]
    ids.append("settled.id" if settlements > 1 else "0")
    text = (
        f"SELECT json_agg(json_build_array({', '.join(ids)}, {columns}))"
        f" FROM {', '.join(sources)}, LATERAL (WITH {', '.join(hiding)}"
        f" SELECT * FROM ({sql}) q OFFSET 0) q({columns})"
    )
    return text, tables, settlements


def combinations(database, tables):
    return itertools.product(*(range(len(database.choices[t])) for t in tables))


def list_repairs(session, database, sql, types, width, order=(), limit=None):
    text, tables, settlements = statement(database, sql, len(types))
    found, seen, split = collections.defaultdict(list), {}, len(tables) + 1
    for row in parse(session.value(text) or "[]"):
        values = row[split:]
        if (spelling := repr(values)) not in seen:
            seen[spelling] = normal_row(values, types)
        found[tuple(row[:split])].append(seen[spelling])
    repairs = []
    for ids in combinations(database, tables):
        kept = {table: database.choices[table][id_] for table, id_ in zip(tables, ids)}
        results = [cut(found[(*ids, n)], order, limit) for n in range(settlements)]
        weight = math.prod(choice.weight for choice in kept.values())
        repairs.append(Repair(kept, weight, results))
    return Truth(repairs, width)


def list_errors(session, database, sql, width):
    """The SQLSTATEs that the query raises on some repair."""
    errors = set()
    for ids in combinations(database, statement(database, sql, width)[1]):
        try:
            session.run(statement(database, sql, width, ids)[0])
        except psycopg2.Error as error:
            errors.add(error.pgcode)
    return errors
