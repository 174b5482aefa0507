"""TPC-H's 22 queries, from a checkout of electrum/tpch-dbgen, and its data.

Neither is part of the project.  CQA_TPCH_DBGEN names the checkout, and CQA_DATA the
folder that holds tpch/load.sql, by default ../shared/data.
"""

import os
import re
import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("CQA_DATA", CHECKOUT.parent / "shared" / "data")) / "tpch"
DBGEN = Path(os.environ.get("CQA_TPCH_DBGEN", ""))
NUMBERS = range(1, 23)
# Query 11's fraction depends on the scale, which is 0.1.
FRACTION = "0.001"


def missing() -> str:
    """What keeps the queries from running, or nothing."""
    if not (DBGEN / "varsub.c").exists():
        return "set CQA_TPCH_DBGEN to a checkout of electrum/tpch-dbgen"
    if not (DATA / "load.sql").exists():
        return f"no load.sql in {DATA}; set CQA_DATA"
    return ""


def parameters(number: int) -> list[str]:
    """The validation parameters, which are the defaults of the query generator."""
    source = (DBGEN / "varsub.c").read_text()
    table = source.partition("*defaults[")[2].partition("{")[2]
    values = re.findall(r'"([^"]*)"', re.findall(r"\{([^}]*)\}", table)[number - 1])
    return [values[0], FRACTION] if number == 11 else values


def query(number: int) -> str:
    text = (DBGEN / "queries" / f"{number}.sql").read_text()
    limits = re.findall(r"^:n (\d+)", text, re.MULTILINE)
    text = re.sub(r"^(--|:[xon]).*", "", text, flags=re.MULTILINE).replace(":s", "")
    values = parameters(number)
    text = re.sub(r":(\d+)", lambda found: values[int(found[1]) - 1], text)
    # PostgreSQL has no precision for the days of an interval.
    statements = " ".join(text.split()).replace("day (3)", "day").split(";")
    select = statements[0]
    if view := re.fullmatch(r"create view (.*?) as (.*)", select):
        select = f"with {view[1]} as ({view[2]}){statements[1]}"
    return " limit ".join([select, *limits])


def load(database: str, percent: int, seed: int = 1) -> None:
    """Fills a database that has cqa, and breaks that share of the keys."""
    variables = ["ON_ERROR_STOP=1", f"percent={percent}", f"seed={seed}"]
    command = ["psql", "-Xq", *(f"--set={v}" for v in variables), "-f", "load.sql"]
    subprocess.run([*command, database], cwd=DATA, check=True)
