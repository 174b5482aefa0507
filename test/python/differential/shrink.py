"""Cuts a failing case down, and writes it as SQL to paste into psql."""

import collections
import textwrap
import time
from dataclasses import replace

import psycopg2

from server import quote

from . import datatypes, domains, schema, settings
from .checks import Checker, Mismatch, Unanswerable
from .families import tables_read
from .workspace import definitions

PATIENCE = 20  # seconds


def _without_each(items):
    return [items[:n] + items[n:][1:] for n in range(len(items))]


def _smaller_bodies(body):
    for atoms in _without_each(body.atoms) if len(body.atoms) > 1 else []:
        aliases = {atom.alias for atom in atoms}
        conditions = [expr for expr in body.conditions if expr.aliases <= aliases]
        outputs = [expr for expr in body.outputs if expr.aliases <= aliases]
        yield replace(body, atoms=atoms, conditions=conditions, outputs=outputs)
    for conditions in _without_each(body.conditions):
        yield replace(body, conditions=conditions)


def _smaller_queries(query):
    bodies = query.bodies
    if query.style:
        yield replace(query, style=0)
    if len(bodies) > 1:
        yield from (replace(query, bodies=rest) for rest in _without_each(bodies))
    for n, body in enumerate(bodies):
        for smaller in _smaller_bodies(replace(body, pure_tree=False)):
            yield replace(query, bodies=bodies[:n] + [smaller] + bodies[n:][1:])
    for fewer in zip(*(_without_each(body.outputs) for body in bodies)):
        yield replace(
            query, bodies=[replace(b, outputs=o) for b, o in zip(bodies, fewer)]
        )


def _smaller_cases(case):
    parts = case.parts
    size = len(parts) // 2
    while size:
        for start in range(0, len(parts), size):
            yield replace(case, parts=parts[:start] + parts[start:][size:])
        size //= 2
    yield from (replace(case, odd=fewer) for fewer in _without_each(case.odd))
    for query in _smaller_queries(case.query):
        try:
            used = tables_read(query, case.tables)
        except ValueError:
            continue
        if used and (len(parts) == 1 or query.bodies == case.query.bodies):
            yield replace(
                case, query=query, parts=[{t: p[t] for t in used} for p in parts]
            )
    for table, rows in parts[0].items():
        for fewer in [[]] * (len(rows) > 1) + _without_each(rows):
            yield replace(case, parts=[{**parts[0], table: fewer}] + parts[1:])


def _mismatch(workspace, case):
    try:
        if workspace.session.connection.closed:
            workspace.reset()
        workspace.drop_views(case.query)
        workspace.load(case)
        Checker(workspace.session, case.query, collections.Counter()).check(case)
    except Mismatch as mismatch:
        return mismatch
    except (Unanswerable, psycopg2.Error):
        pass
    return None


def shrink(workspace, case, mismatch):
    """A smaller case that fails the same check, and how it fails."""
    deadline = time.monotonic() + PATIENCE
    # Padding stays out of the answers only while the query is connected.
    padded = any(table.padded for table in case.tables)
    progress = True
    while progress:
        progress = False
        for smaller in _smaller_cases(case):
            if time.monotonic() > deadline:
                break
            if padded and smaller.query.bodies != case.query.bodies:
                continue
            found = _mismatch(workspace, smaller)
            if found and found.check == mismatch.check:
                case, mismatch, progress = smaller, found, True
                break
    return case, mismatch


def reproduction(case, mismatch):
    statements = ["CREATE EXTENSION IF NOT EXISTS cqa"]
    if not all(table.textual for table in case.tables):
        statements += ["SET timezone = 'UTC'", datatypes.SETUP.strip("\n;")]
    statements += domains.setup([t for tb in case.tables for t in tb.types.values()])
    if "search_path" in dict(case.odd):
        statements.append(settings.SETUP.strip("\n;"))
    if any(table.kind == "sharded" for table in case.tables):
        statements.append(schema.SETUP.strip("\n;"))
    for _, creation in definitions(case, "public"):
        statements += creation
    for table in case.tables:
        statements += table.insert(case.rows(table))
    statements += [case.settings, *settings.statements(case.odd), mismatch.statement]
    outcome = f"expected: {mismatch.expected}\ngot:      {mismatch.got}"
    if quote(case.query.text.argument) not in mismatch.statement:
        outcome = f"query:    {case.query.text.argument}\n{outcome}"
    return "".join(f"{s};\n" for s in statements) + textwrap.indent(outcome, "-- ")
