"""The generator of queries that leave an inner order open.

The rows that can tie are those of r under the alias "tied".  The query around them
keeps all their columns, so a tie changes its result whenever it changes theirs.
"""

from .query import TIE, Query

FORMS = {
    "LIMIT": "(SELECT {out} AS c1, {key} AS c2 {source} ORDER BY {order} LIMIT {n})",
    "OFFSET": "(SELECT {out} AS c1, {key} AS c2 {source} ORDER BY {order} OFFSET {n})",
    "DISTINCT ON": "(SELECT DISTINCT ON ({key}) {key} AS c1, {out} AS c2 {source}"
    " ORDER BY {order})",
    "row_number": "(SELECT {out} AS c1, row_number() OVER (ORDER BY {order}) AS c2"
    " {source})",
    "lag": "(SELECT {key} AS c1, lag({out}) OVER (ORDER BY {order}) AS c2 {source})",
    "ROWS": "(SELECT {key} AS c1,"
    " sum({out}) OVER (ORDER BY {order} ROWS UNBOUNDED PRECEDING) AS c2 {source})",
    "string_agg": "(SELECT count(*) AS c1,"
    " string_agg({out}::text, ',' ORDER BY {order}) AS c2 {source})",
    "array_agg": "(SELECT tied.b AS c1, array_agg({out} ORDER BY {order}) AS c2"
    " {source} GROUP BY tied.b)",
}
TAGS = list(FORMS)
AROUND = [
    "SELECT q.c1, q.c2 FROM {} q",
    "SELECT q.c1, q.c2 FROM {} q LEFT JOIN p ON p.k = q.c1",
    "SELECT q.c1, q.c2 FROM {} q UNION ALL SELECT 1, NULL FROM s WHERE s.y",
]


def generate(rng):
    tag = rng.choice(TAGS)
    key = rng.choice(["tied.a", "tied.b", "tied.a % 2", "tied.y::int"])
    inner = FORMS[tag].format(
        key=key,
        out=rng.choice([f"({key})", "tied.a", "tied.b", "tied.k"]),
        order=key + rng.choice(["", " DESC", " NULLS FIRST"]) + TIE,
        source="FROM r tied" + rng.choice(["", " WHERE tied.k < 3", " WHERE tied.y"]),
        n=rng.randint(1, 2),
    )
    return Query(rng.choice(AROUND).format(inner), 2, {tag})
