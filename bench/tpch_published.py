"""TPC-H's 22 queries, from a checkout of electrum/tpch-dbgen, and its data.

Neither is part of the project.  CQA_TPCH_DBGEN names the checkout, and CQA_DATA the
folder that holds tpch/load.sql, by default ../shared/data.
"""

import os
import re
import subprocess
from pathlib import Path

from .session import Session

CHECKOUT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("CQA_DATA", CHECKOUT.parent / "shared" / "data")) / "tpch"
DBGEN = Path(os.environ.get("CQA_TPCH_DBGEN", ""))
NUMBERS = range(1, 23)
# Query 11's fraction at the scale of the data, which is 0.1.
FRACTION = 0.001
# The columns that hold a key of one of these tables end in its name.
SHIFTED = {"suppkey": 1_000, "custkey": 15_000, "partkey": 20_000, "orderkey": 600_000}


def missing() -> str:
    """What keeps the queries from running, or nothing."""
    if not (DBGEN / "varsub.c").exists():
        return "set CQA_TPCH_DBGEN to a checkout of electrum/tpch-dbgen"
    if not (DATA / "load.sql").exists():
        return f"no load.sql in {DATA}; set CQA_DATA"
    return ""


def parameters(number: int, copies: int) -> list[str]:
    """The validation parameters, which are the defaults of the query generator."""
    source = (DBGEN / "varsub.c").read_text()
    table = source.partition("*defaults[")[2].partition("{")[2]
    values = re.findall(r'"([^"]*)"', re.findall(r"\{([^}]*)\}", table)[number - 1])
    return [values[0], str(FRACTION / copies)] if number == 11 else values


def query(number: int, copies: int = 1) -> str:
    text = (DBGEN / "queries" / f"{number}.sql").read_text()
    limits = re.findall(r"^:n (\d+)", text, re.MULTILINE)
    text = re.sub(r"^(--|:[xon]).*", "", text, flags=re.MULTILINE).replace(":s", "")
    values = parameters(number, copies)
    text = re.sub(r":(\d+)", lambda found: values[int(found[1]) - 1], text)
    # PostgreSQL has no precision for the days of an interval.
    statements = " ".join(text.split()).replace("day (3)", "day").split(";")
    select = statements[0]
    if view := re.fullmatch(r"create view (.*?) as (.*)", select):
        select = f"with {view[1]} as ({view[2]}){statements[1]}"
    return " limit ".join([select, *limits])


def load(database: str, percent: int, schema: str = "public") -> None:
    """Fills a database that has cqa, and breaks that share of the keys."""
    variables = ["ON_ERROR_STOP=1", f"percent={percent}", "seed=1"]
    command = ["psql", "-Xq", *(f"--set={v}" for v in variables)]
    command += ["-c", f"SET search_path = {schema}, public", "-f", "load.sql"]
    subprocess.run([*command, database], cwd=DATA, check=True)


def replicate(session: Session, copies: int) -> None:
    """Multiplies the tables whose keys are broken, shifting the keys of each copy."""
    for table in session.declared_keys():
        indexes = session.run(
            "SELECT indexrelid::regclass, pg_get_indexdef(indexrelid) FROM pg_index"
            f" WHERE indrelid = '{table}'::regclass"
        )
        values = []
        for column in session.column_names(table):
            shift = SHIFTED.get(column.partition("_")[2])
            values.append(f"{column} + copy * {shift}" if shift else column)
        for name, _ in indexes:
            session.run(f"DROP INDEX {name}")
        for copy in range(1, copies):
            session.run(
                f"CREATE TEMP TABLE IF NOT EXISTS first_{table} AS TABLE {table};"
                f" INSERT INTO {table} SELECT {', '.join(values)}"
                f" FROM first_{table}, (VALUES ({copy})) AS c (copy)"
            )
        for _, definition in indexes:
            session.run(definition)
        session.run(f"VACUUM ANALYZE {table}")
