"""Ordinary queries on which a method can take far longer than the plain query.

Each runs at two sizes, with statistics that are fresh, stale or missing.  Its answers
are first compared with those of a query that was written for its data.
"""

from dataclasses import dataclass

from .case import Case, Statements, counted
from .context import Context
from .everyday import require_same_rows
from .measure import peak_memory, time_in_turn
from .report import Report, milliseconds, table, two_places
from .session import Session

FACTOR, ALLOWANCE_SECONDS = 5, 0.02
LOOKUPS = range(1, 9)

# {n} is 20,000 at the smaller size.
PRICES = (
    "SELECT i AS id, hashint4(2 * i + version) & 1048575 AS price"
    " FROM generate_series(1, {n}) i, generate_series(0, 1) version"
)
TABLES = {
    "staff": "SELECT i AS id, i % 10 AS team, (hashint4(i) & 1023) + version AS pay,"
    " 'town ' || i % 50 AS town"
    " FROM generate_series(1, {n}) i, generate_series(0, 1) version",
    "depot": "SELECT i AS id, 'town ' || i % 50 AS town, i + version AS stock"
    " FROM generate_series(1, {n} / 4) i, generate_series(0, 1) version",
    "reloaded": "SELECT i AS id, i / 8 AS boss, (hashint4(i) & 1023) + load AS pay"
    " FROM generate_series(1, {n} / 10) i, generate_series(1, 30) load",
    "fact": "SELECT i AS id, "
    + ", ".join(f"nullif(hashint4(i * {j + 2}) & 63, 0) AS k{j}" for j in LOOKUPS)
    + " FROM generate_series(1, {n}) i",
    "code": "SELECT i AS id, i % 16 AS level FROM generate_series(1, 63) i"
    " UNION ALL SELECT 1, 0",
    "incoming": "SELECT i % 90 AS id, i * 777 AS item FROM generate_series(1, 100) i",
    "sale": f"{PRICES} WHERE version = 0 OR i % 20 = 0",
    "tidy_sale": f"{PRICES} WHERE version = 0 OR i <= 30",
    "visit": "SELECT i - (i % 20 = 0)::int AS id, i % 7 AS day"
    " FROM generate_series(1, {n} * 10) i",
}
# This one has a primary key.
ITEM = "SELECT i AS id, md5(i::text) AS name FROM generate_series(1, {n} * 10) i"
STATISTICS = ("fresh", "stale", "missing")
STOCKED = "SELECT min(town) FROM depot GROUP BY id HAVING min(stock) > 100"


@dataclass(frozen=True)
class Cliff:
    query: str
    certain: str
    boolean: bool = False


def optional_lookups(condition: str) -> str:
    return "SELECT id FROM fact WHERE " + " AND ".join(
        f"(k{j} IS NULL OR k{j} IN (SELECT id FROM code WHERE {condition}))"
        for j in LOOKUPS
    )


def above_average(sales: str) -> Cliff:
    return Cliff(
        f"SELECT id FROM {sales} WHERE price > (SELECT avg(price) FROM {sales})",
        "SELECT id FROM (SELECT id, min(price) * (count(*) OVER () - 1)"
        f" > sum(max(price)) OVER () - max(price) AS above FROM {sales} GROUP BY id) s"
        " WHERE above",
    )


def two_levels_below(bosses: str) -> str:
    return (
        "SELECT DISTINCT id FROM reloaded WHERE boss IN"
        f" (SELECT id FROM reloaded WHERE boss IN (SELECT id FROM reloaded {bosses}))"
    )


CLIFFS = {
    "`IN` over few values": Cliff(
        "SELECT team FROM staff"
        " WHERE town IN (SELECT town FROM depot WHERE stock > 100)",
        f"SELECT DISTINCT team FROM staff WHERE town IN ({STOCKED})",
    ),
    "`OR` with `IN`": Cliff(
        "SELECT id FROM staff"
        " WHERE pay > 500 OR town IN (SELECT town FROM depot WHERE stock > 100)",
        "SELECT id FROM staff GROUP BY id"
        f" HAVING min(pay) > 500 OR min(town) IN ({STOCKED})",
    ),
    "`IN` on the same table": Cliff(
        "SELECT id FROM staff WHERE team IN (SELECT team FROM staff WHERE pay > 900)",
        "SELECT DISTINCT id FROM staff WHERE team IN"
        " (SELECT min(team) FROM staff GROUP BY id HAVING min(pay) > 900)",
    ),
    "`EXISTS` with `<`": Cliff(
        "SELECT id FROM staff WHERE EXISTS (SELECT FROM depot WHERE stock < pay)",
        "SELECT id FROM staff GROUP BY id HAVING min(pay) > 2",
    ),
    "30 versions of each row": Cliff(
        two_levels_below("WHERE pay > 100"),
        two_levels_below("GROUP BY id HAVING min(pay) > 100"),
    ),
    "Eight optional lookups": Cliff(
        optional_lookups("level > 0"), optional_lookups("level > 0 AND id <> 1")
    ),
    "Above the average": above_average("sale"),
    "The same with 30 conflicts": above_average("tidy_sale"),
    "Small table, large clean one": Cliff(
        "SELECT incoming.id, name FROM incoming JOIN item ON item.id = item",
        "SELECT incoming.id, min(name) FROM incoming JOIN item ON item.id = item"
        " GROUP BY 1 HAVING count(*) = 1",
    ),
    "An early witness": Cliff(
        "SELECT FROM visit WHERE day > 0",
        "SELECT true FROM visit GROUP BY id HAVING min(day) > 0 LIMIT 1",
        boolean=True,
    ),
}


def share_of_target(call: float, plain: float) -> float:
    return call / (FACTOR * plain + ALLOWANCE_SECONDS)


def load_tables(context: Context, size: int, statistics: str) -> str:
    """Stale statistics are those of a table's first ten rows."""
    schema = context.create_schema(f"cliffs_{size}_{statistics}")
    with Session(schema) as session:
        for name, template in {**TABLES, "item": ITEM}.items():
            select = template.format(n=size)
            session.run(
                f"CREATE TABLE {name} WITH (autovacuum_enabled = off)"
                f" AS {select} LIMIT 10"
            )
            if name == "item":
                session.run("ALTER TABLE item ADD PRIMARY KEY (id)")
            else:
                session.run(f"SELECT cqa_set_key('{name}', 'id')")
            if name == "visit":
                session.run("CREATE INDEX ON visit (id)")
            if statistics == "stale":
                session.run(f"ANALYZE {name}")
            session.run(f"INSERT INTO {name} {select} OFFSET 10")
            if statistics == "fresh":
                session.run(f"VACUUM (FREEZE, ANALYZE) {name}")
        session.run("CHECKPOINT")
    return schema


def cases(context: Context) -> list[Case]:
    found = []
    for size in (context.rows // 50, context.rows // 5):
        for statistics in STATISTICS:
            schema = load_tables(context, size, statistics)
            variant = f"{size:,}, {statistics} statistics"
            found += [
                Case(f"{name}: {variant}", schema, cliff.query, cliff.boolean)
                for name, cliff in CLIFFS.items()
            ]
    return found


def run(context: Context, report: Report, title: str, queries: list[Case]) -> None:
    rows, worst = [], 0.0
    for case in queries:
        with context.connect(case.schema) as session:
            statements = Statements(session, case)
            certain = CLIFFS[case.name.partition(":")[0]].certain
            require_same_rows(session, statements.call, certain)
            timed = [counted(statements.call), counted(statements.plain)]
            call, plain = time_in_turn([(session, sql) for sql in timed], context.runs)
        with context.connect(case.schema) as fresh:
            megabytes = f"{peak_memory(fresh, timed[0]) / 2**20:.0f}"
        share = share_of_target(call, plain)
        worst = max(worst, share)
        times = map(milliseconds, (call, plain))
        rows.append([case.name, *times, two_places(share), megabytes])
    report.at_most(f"{title}: worst", 1.0, "of 5 times plain plus 20 ms", worst)
    header = ["Case", "Call, ms", "Plain, ms", "Share of the target", "MB"]
    report.sections.append((title, table(header, rows)))
