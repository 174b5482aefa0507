"""Session settings that change how SQL is read or how values are printed.

The oracle and cqa both run under them.  Their results are printed afterwards,
under the usual settings, so that no digit is lost on the way to the comparison.
"""

import re

from server import quote

from .queries import Expr, any_column

# Functions that no generated query calls, but that a rewriting might.
SETUP = """
CREATE SCHEMA decoys;
CREATE FUNCTION decoys.fail(bigint) RETURNS bigint RETURN $1 / 0;
CREATE FUNCTION decoys.fail(bigint, anyelement) RETURNS bigint
    LANGUAGE sql AS 'SELECT $1 / 0';
CREATE AGGREGATE decoys.count(*) (sfunc = decoys.fail, stype = bigint, initcond = 0);
""" + "".join(
    f"CREATE AGGREGATE decoys.{name}({argument})"
    " (sfunc = decoys.fail, stype = bigint, initcond = 0);\n"
    for name, argument in [
        ("count", "anyelement"),
        ("min", "integer"),
        ("max", "integer"),
        ("bool_and", "boolean"),
        ("bool_or", "boolean"),
    ]
)

VALUES = {
    "DateStyle": ["SQL, DMY", "German", "Postgres, YMD"],
    "IntervalStyle": ["sql_standard", "iso_8601", "postgres_verbose"],
    "TimeZone": ["Asia/Kolkata", "America/St_Johns"],
    "extra_float_digits": ["0", "-15"],
    "standard_conforming_strings": ["off"],
    "array_nulls": ["off"],
    "transform_null_equals": ["on"],
    "quote_all_identifiers": ["on"],
    "bytea_output": ["escape"],
    "search_path": ["{}, decoys, pg_catalog"],  # {} is the usual path
}

# The groups of datatypes whose text depends on one of these.
GROUPS = (
    "text date timestamptz times interval float8 float4 rounding bytea array composite"
).split()

SENSITIVE = [
    "({0} = NULL) IS NOT FALSE",
    "(({0} IS NULL) = CAST(NULL AS boolean)) IS NULL",
    "CASE {0} IS NULL WHEN NULL THEN false ELSE true END",
    r"length(concat({0}, 'a\\b')) % 2 = 0",
    "(({0} IS NULL)::text = ANY ({c})) IS NULL",
]


def choose(rng, sql):
    """Some (name, value) pairs under which a query still works."""
    names = [name for name in VALUES if rng.random() < 0.5]
    if re.search(r"'\{[^']*NULL", sql):
        names = [name for name in names if name != "array_nulls"]
    return tuple((name, rng.choice(VALUES[name])) for name in names)


def add_sensitive(rng, body):
    """Perhaps add a condition that is easily misread under one of the settings."""
    if rng.random() < 0.6:
        ref = any_column(rng, *body.atoms)
        template = rng.choice(SENSITIVE)
        constant = "ARRAY['NULL', NULL]" if "{c}" in template else ""
        body.conditions.append(Expr(template, (ref,), constant, portable=False))


def statements(odd):
    """Begin a transaction under the settings, if there are any."""
    if odd:
        yield "BEGIN; SET LOCAL escape_string_warning = off"
    for name, value in odd:
        value = quote(value).replace("{}", f"' || current_setting('{name}') || '")
        yield f"SELECT set_config('{name}', {value}, true)"


def run_under(session, odd, query, first=""):
    """The rows of a query that runs, after the statements in first, under odd."""
    if not odd:
        return session.run(first + query)
    # A message is parsed whole before any of it runs, so the settings go ahead.
    session.run("; ".join(["CLOSE ALL", *statements(odd)]))
    try:
        # COMMIT computes the rows of the cursor, and then ends the settings.
        return session.run(
            f"{first}DECLARE result NO SCROLL CURSOR WITH HOLD FOR {query};"
            " COMMIT; FETCH ALL result"
        )
    finally:
        if session.in_transaction:
            session.run("ROLLBACK")
