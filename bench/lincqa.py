"""The 14 joins that LinCQA took from TPC-H, and its rewritings, from a checkout.

They were written for a copy of the data in which every string is a number.
"""

import re
from dataclasses import replace
from statistics import geometric_mean

from . import ranges
from .case import EMITTED, LINCQA, PLAIN, Case
from .context import Context, Skipped
from .measure import measure
from .report import Report

NUMBERS = (1, 2, 3, 4, 6, 10, 11, 12, 14, 16, 17, 18, 20, 21)
# Its rewriting of 3 returns doubtful rows too, and that of 20 a column too many.
WRONG = (3, 20)
# Its rewriting of 16 is given up after this.
SECONDS = 20
# For each column that is compared with a code, the string of TPC-H's validation run.
STRINGS = {
    "c_mktsegment = 4": "BUILDING",
    "l_returnflag = 590239": "R",
    "n_name = 3164269": "CANADA",
    "n_name = 3164273": "GERMANY",
    "n_name = 3164286": "SAUDI ARABIA",
    "o_orderstatus = 590240": "F",
    "p_brand = 2926403": "Brand#23",
    "p_container = 2926595": "MED BOX",
    "r_name = 3250192": "EUROPE",
}


def decoded(context: Context, name: str) -> str:
    def decode(found: re.Match[str]) -> str:
        string = STRINGS.get(f"{found[1]} = {found[3]}")
        return f"{found[1]} {found[2]} '{string}'" if string else found[0]

    text = context.lincqa(f"tpch/{name}.sql")
    if text is None:
        raise Skipped("set LINCQA_DIR to a checkout of xiatingouyang/LinCQA")
    text = re.sub(r"(\w+)\s*(=|<>|!=)\s*(\d+)", decode, text)
    # One has a hint for SQL Server, and one column is misspelt.
    text = text.replace(" hash join", " join")
    return text.replace("c_accbal", "c_acctbal").strip().removesuffix(";")


def cases(context: Context) -> list[Case]:
    texts = {
        n: (decoded(context, f"sqls/{n}"), decoded(context, f"lincqa-sql/{n}"))
        for n in NUMBERS
    }
    schema = ranges.load(context, 5)
    return [
        Case(f"LinCQA's {n}", schema, query, lincqa=theirs, lincqa_errs=n in WRONG)
        for n, (query, theirs) in texts.items()
    ]


def run(context: Context, report: Report, title: str, joins: list[Case]) -> None:
    results = measure(replace(context, timeout=min(context.timeout, SECONDS)), joins)
    report.results += results
    ratios = [result.ratio(PLAIN) or 0 for result in results]
    report.at_most(f"{title}: geometric mean", 0.8, "of plain", geometric_mean(ratios))
    worst = max(results, key=lambda result: result.ratio(LINCQA, EMITTED) or 0)
    report.at_most(
        f"{title}: emitted SQL, worst ({worst.case.name})",
        1.2,
        "of LinCQA",
        worst.ratio(LINCQA, EMITTED),
    )
