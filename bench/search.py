"""Looks for cliffs: draws shapes of data and of queries, and reports the worst ratios.

A result counts only if it agrees with one repair.  --seed draws other cases.
"""

import random
from dataclasses import dataclass
from statistics import median

import psycopg2

from .case import Case, Statements, counted
from .cliffs import share_of_target
from .context import Context
from .measure import TOO_HARD, time_in_turn
from .repair import (
    Group,
    Values,
    keep_one_repair,
    ranges_call,
    read_ranges,
    read_rows,
    require_certain,
    require_covered,
)
from .report import Report, milliseconds, table, two_places
from .session import Session, progress

DATABASES, QUERIES, SHOWN = 10, 20, 10
# A case is dropped if the plain query takes longer than the first of these.
PLAIN_SECONDS, CALL_SECONDS = 0.5, 5

# For row i of {n}: its key, and the number from which its other values are drawn.
BLOCKS = {
    "a tenth in conflict": ("i - (i % 20 = 0)::int", "i"),
    "10 copies of each row": ("i / 10", "i / 10"),
    "10 versions of each row": ("i / 10", "i"),
    "blocks of 1,000": ("i / 1000", "i"),
    "one huge block": ("greatest(i - {n} / 2, 0)", "i"),
}
# A pointer to one of {keys} keys, from a random fraction {u}.
POINTERS = {
    "even": "{u} * {keys}",
    "skewed": "{u} ^ 8 * {keys}",
    "to 5 keys": "{u} * 5",
}
TAGS = (4, 100, 10_000)

FROMS = (
    "a",
    "a JOIN b ON b.id = a.ref",
    "a JOIN b ON b.id = a.ref JOIN c ON c.id = b.ref",
    "a JOIN a AS b ON b.id = a.ref",
    "a JOIN b ON b.ref = a.id",
    "a JOIN b ON b.tag = a.tag AND b.val = a.val",
    "a LEFT JOIN b ON b.id = a.ref",
)
WHERES = (
    "true",
    "a.val < 500",
    "a.id = 7",
    "a.val < 100 OR a.ref < 3",
    "a.ref IN (SELECT id FROM c WHERE val < 900)",
    "a.tag IN (SELECT tag FROM c WHERE val < 900)",
    "a.val < 100 OR a.tag IN (SELECT tag FROM c WHERE val < 500)",
    "a.ref NOT IN (SELECT id FROM c WHERE val < 100)",
    "EXISTS (SELECT FROM c AS d WHERE d.ref = a.id AND d.val > a.val)",
    "NOT EXISTS (SELECT FROM c AS d WHERE d.ref = a.id)",
    "a.val < ANY (SELECT val FROM c)",
)
# {last} is the last table in FROM.  Those with a measure go to cqa_ranges.
ANSWERS = (
    "SELECT a.id FROM {body}",
    "SELECT {last}.tag FROM {body}",
    "SELECT a.id, {last}.val FROM {body}",
    "SELECT true AS found FROM {body}",
    "SELECT a.id FROM {body} UNION SELECT ref FROM c",
)
REPORTS = (
    "SELECT count(*) AS n FROM {body}",
    "SELECT {last}.tag, sum(a.val) AS total FROM {body} GROUP BY 1",
    "SELECT a.tag, max({last}.val) AS most FROM {body} GROUP BY 1",
)


@dataclass
class Trial:
    data: str
    query: str
    plain: float
    call: float = CALL_SECONDS
    failure: str = ""
    groups: list[Group] | None = None
    answers: list[Values] | None = None

    def row(self) -> list[str]:
        share = two_places(share_of_target(self.call, self.plain))
        times = [self.failure or milliseconds(self.call), milliseconds(self.plain)]
        return [f"`{self.query}`", self.data, *times, "" if self.failure else share]


def fraction(salt: int) -> str:
    return f"((hashint4extended(source, {salt}) & 1048575) / 1048576.0::float8)"


def load(session: Session, rng: random.Random, rows: int) -> str:
    """Fills the tables a, b and c, and describes them."""
    blocks, pointers = rng.choice(list(BLOCKS)), rng.choice(list(POINTERS))
    tags, indexed, analysed = rng.choice(TAGS), rng.random() < 0.5, rng.random() < 0.7
    key, source = (text.format(n=rows) for text in BLOCKS[blocks])
    for name in "abc":
        salt = rng.randrange(2**30)
        pointer = POINTERS[pointers].format(u=fraction(salt), keys="max(id) OVER ()")
        session.run(f"""
            CREATE TABLE {name} WITH (autovacuum_enabled = off) AS
            SELECT id, floor({pointer})::int AS ref,
                   'tag ' || floor({fraction(salt + 1)} * {tags}) AS tag,
                   floor({fraction(salt + 2)} * 1000)::int AS val
            FROM (SELECT {key} AS id, {source} AS source
                  FROM generate_series(1, {rows}) i) AS numbered;
            SELECT cqa_set_key('{name}', 'id')""")
        if indexed:
            session.run(f"CREATE INDEX ON {name} (id)")
        if analysed:
            session.run(f"VACUUM ANALYZE {name}")
    traits = [blocks, f"pointers {pointers}", f"{tags:,} tags"]
    traits += ["indexed"] * indexed + ["no statistics"] * (not analysed)
    return ", ".join(traits)


def draw_query(rng: random.Random) -> tuple[str, bool]:
    """A query, and whether it is a report."""
    tables, shape = rng.choice(FROMS), rng.choice(ANSWERS + REPORTS)
    last = "c" if "JOIN c" in tables else "b" if "JOIN" in tables else "a"
    body = f"{tables} WHERE {rng.choice(WHERES)}"
    return shape.format(last=last, body=body), shape in REPORTS


def attempt(session: Session, data: str, case: Case, is_report: bool) -> Trial | None:
    statements = Statements(session, case)
    call = ranges_call(case.query) if is_report else statements.call
    trial = None
    try:
        with session.setting("statement_timeout", f"{PLAIN_SECONDS}s"):
            (seconds,) = time_in_turn([(session, counted(statements.plain))], 2)
        trial = Trial(data, case.query, seconds)
        with session.setting("statement_timeout", f"{CALL_SECONDS}s"):
            (trial.call,) = time_in_turn([(session, counted(call))], 1)
    except psycopg2.Error as error:
        if error.pgcode not in TOO_HARD:
            raise
        if trial is not None:
            trial.failure = TOO_HARD[error.pgcode]
        return trial
    if is_report:
        trial.groups = read_ranges(session, case.query)
    else:
        trial.answers = read_rows(session, call)
    return trial


def search_database(context: Context, rng: random.Random) -> list[Trial]:
    schema, trials = context.create_schema("search"), []
    with context.connect(schema) as session:
        data = load(session, rng, context.rows // 50)
        progress(data)
        for query, is_report in [draw_query(rng) for _ in range(QUERIES)]:
            if trial := attempt(session, data, Case(query, schema, query), is_report):
                trials.append(trial)
        keep_one_repair(session)
        session.run("ANALYZE a, b, c")
        for trial in trials:
            if trial.groups is not None:
                rows = read_rows(session, trial.query)
                require_covered(trial.query, trial.groups, rows)
            elif trial.answers is not None:
                rows = read_rows(session, f"SELECT DISTINCT * FROM ({trial.query}) q")
                require_certain(trial.query, trial.answers, rows)
    context.drop_schemas()
    return trials


def run(context: Context, report: Report, title: str, _: list[Case]) -> None:
    rng = random.Random(context.seed)
    trials = [t for _ in range(DATABASES) for t in search_database(context, rng)]
    trials.sort(key=lambda trial: -share_of_target(trial.call, trial.plain))
    over = sum(share_of_target(t.call, t.plain) > 1 or bool(t.failure) for t in trials)
    middle = median(trial.call / trial.plain for trial in trials)
    report.judge(
        title,
        "at most 5 times plain plus 20 ms",
        f"{len(trials) - over} of {len(trials)} cases; median {middle:.1f} of plain;"
        f" {sum(bool(trial.failure) for trial in trials)} unanswered",
        over == 0,
    )
    header = ["Query", "Data", "Call, ms", "Plain, ms", "Share of the target"]
    worst = (trial.row() for trial in trials[:SHOWN])
    report.sections.append((f"{title}: the worst", table(header, worst)))
