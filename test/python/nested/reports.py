"""The generator of reports: one level of aggregates, and expressions over them."""

from .query import Query, random_limit, random_sort
from .spans import span

TAGS = (
    "count, sum, min, max, avg, bool_and, bool_or, DISTINCT, FILTER, interval, join,"
    " self-join, EXISTS, IN, UNION ALL, no GROUP BY, GROUP BY expression,"
    " unselected group, HAVING, ORDER BY, LIMIT, difference, ratio, percentage, round,"
    " coalesce, nullif, CASE, cast, abs, product"
).split(", ")
EXPRESSIONS = [
    ("difference", "{0} - {1}"),
    ("difference", "{0} + 2 * {1} - {2}"),
    ("difference", "-{0}"),
    ("ratio", "{0} / nullif({1}, 0)"),
    ("ratio", "{0}::numeric / nullif({1}, 0)"),
    ("ratio", "{0} / (count(*) + 1)"),
    ("ratio", "{0} / 2"),
    ("percentage", "100.0 * {0} / nullif({1}, 0)"),
    ("percentage", "100.0 * count(*) FILTER (WHERE {test}) / nullif(count(*), 0)"),
    ("percentage", "100.0 * sum(CASE WHEN {test} THEN {x} ELSE 0 END) / sum({x})"),
    ("round", "round({0}::numeric, 1)"),
    ("round", "round({0}::numeric / nullif({1}, 0)::numeric, 2)"),
    ("round", "floor({0} / 2.0)"),
    ("coalesce", "coalesce({0}, 0)"),
    ("coalesce", "coalesce({0}, {1}, -1)"),
    ("nullif", "nullif({0}, 1)"),
    ("nullif", "nullif({0}, {1})"),
    ("CASE", "CASE WHEN {0} > 1 THEN {1} ELSE {2} END"),
    ("CASE", "CASE WHEN {0} > {1} THEN 'up' WHEN {0} = {1} THEN 'level' END"),
    ("CASE", "CASE WHEN count(*) = 0 THEN 0 ELSE {0} / count(*) END"),
    ("CASE", "greatest({0}, {1})"),
    ("CASE", "{0} >= {1}"),
    ("cast", "{0}::bigint"),
    ("cast", "{0}::float8"),
    ("cast", "count(*)::text"),
    ("abs", "abs({0})"),
    ("abs", "abs({0} - {1})"),
    ("product", "{0}::numeric * {1}"),
    ("product", "{0} * -1.5"),
]


class Report:
    def __init__(self, rng):
        self.rng, self.tags, self.aliases = rng, set(), []

    def one(self, *options):
        return self.rng.choice(options)

    def chance(self, probability, tag=None):
        if (happens := self.rng.random() < probability) and tag:
            self.tags.add(tag)
        return happens

    def column(self, names):
        return f"{self.rng.choice(self.aliases)}.{self.rng.choice(names)}"

    def test(self):
        column, operator = self.column, self.one("=", "<>", "<>", "<", ">=", ">=", "<=")
        return self.one(
            f"{column('abk')} {operator} {self.one(0, 1, 2)}",
            f"{column('abk')} {operator} {column('abn')}",
            f"{column('abxn')} IS NOT NULL",
            f"({column('y')} OR {column('ab')} {operator} 1)",
            f"{column('x')} {operator} 'a'",
            f"{column('d')} < '2020-02-01'",
            column("y"),
        )

    def number(self, names="aabbgn"):
        column = self.column
        return self.one(
            *[column(names)] * 5,
            f"{column('ab')} * {column('abn')}",
            f"{column(names)} - {column('ab')}",
            f"CASE WHEN {self.test()} THEN {column(names)} ELSE 0 END",
        )

    def call(self, function, argument):
        self.tags.add(function)
        if argument != "*" and self.chance(0.15, "DISTINCT"):
            argument = f"DISTINCT {argument}"
        text = f"{function}({argument})"
        if self.chance(0.2, "FILTER"):
            text += f" FILTER (WHERE {self.test()})"
        return text

    def total(self, names="aabbgn"):
        function = self.one(*"count count sum sum sum min max avg".split())
        if function == "count":
            return self.call(function, self.one("*", "*", self.column("abnxci")))
        return self.call(function, self.number(names))

    def measure(self):
        if self.chance(0.35):
            tag, form = self.rng.choice(EXPRESSIONS)
            self.tags.add(tag)
            totals = [f"({self.total()})" * (f"{{{n}}}" in form) for n in range(3)]
            return form.format(*totals, test=self.test(), x=self.column("abn"))
        if self.chance(0.12):
            return self.call(self.one("bool_and", "bool_or"), self.test())
        if self.chance(0.1, "interval"):
            return self.call(self.one("sum", "avg", "min", "max"), self.column("i"))
        if self.chance(0.1):
            return self.call(self.one("min", "max"), self.column("dxc"))
        if self.chance(0.02):
            return f"max({self.column('d')}) - min({self.column('d')})"
        return self.total("aabbgnf")

    def relation(self, tables):
        alias = f"t{len(self.aliases) + 1}"
        self.aliases.append(alias)
        table = self.rng.choice(tables)
        if self.chance(0.1, "UNION ALL"):
            where = span(f" WHERE {self.one('a > 0', 'y', 'b <> 1', 'k < 2')}")
            other = self.rng.choice("rrstue")
            table = f"(SELECT * FROM {table}{where} UNION ALL SELECT * FROM {other})"
        return table, alias

    def source(self):
        first, alias = self.relation("rrrrrrs")
        text, tables = f"FROM {first} {alias}", [first]
        for _ in range(self.one(0, 0, 0, 1, 1, 1, 2)):
            left = self.column("aabk")
            table, alias = self.relation("rrrrsssstttuupp" * 2 + "e")
            self.tags.add("self-join" if table in tables else "join")
            tables.append(table)
            on = f"{left} {self.one(*'=====<', '<>')} {alias}.{self.one(*'kkka')}"
            text += f" JOIN {table} {alias} ON {on}"
        conditions = [self.test()] if self.chance(0.35) else []
        inner = f"FROM {self.one(*'rrsstu')} z WHERE z.{self.one(*'abk')} >= 0"
        if self.chance(0.1, "EXISTS"):
            link = f"z.{self.one(*'ak')} = {self.column('abk')}"
            conditions.append(f"EXISTS (SELECT {inner} AND {link})")
        if self.chance(0.1, "IN"):
            conditions.append(f"{self.column('abk')} IN (SELECT z.a {inner})")
        if conditions:
            joined = self.one(" AND ", " AND ", " OR ").join(
                span(condition, "true") for condition in conditions
            )
            text += f" WHERE {joined}"
        return text

    def group(self):
        column = self.column
        if self.chance(0.25, "GROUP BY expression"):
            return self.one(
                f"{column('abk')} % 2",
                f"({column('ab')} > 0)",
                f"coalesce({column('x')}, 'a')",
                f"extract(year FROM {column('d')})",
                f"{column('a')} + {column('bk')}",
            )
        return column("aaabkkkxxyyyncid")

    def query(self):
        rng, body = self.rng, self.source()
        groups = [self.group() for _ in range(self.one(0, 0, 1, 1, 1, 1, 2))]
        labels = [g for g in groups if not self.chance(0.15, "unselected group")]
        items = labels + [self.measure() for _ in range(self.one(1, 2, 2, 3))]
        if groups:
            body += f" GROUP BY {', '.join(groups)}"
        else:
            self.tags.add("no GROUP BY")
        if self.chance(0.2, "HAVING"):
            left = self.one(self.total(), "count(*)")
            right = self.one(0, 1, 1, 2, self.total())
            test = f"{left} {self.one('>', '>=', '>=', '<=', '=', '<>')} {right}"
            body += span(f" HAVING {test}", relaxable=True)
        query = Query(body, len(items), self.tags, items)
        query.measures = list(range(len(labels), len(items)))
        if groups and self.chance(0.35, "ORDER BY"):
            query.hidden = [self.total()] if self.chance(0.15) else []
            if set(query.hidden) & set(items):
                query.hidden = []
            columns = range(len(items) + len(query.hidden))
            columns = rng.sample(columns, min(len(columns), self.one(1, 1, 2)))
            query.order = [random_sort(rng, column) for column in columns]
            if self.chance(0.3, "LIMIT"):
                query.limit = random_limit(rng)
        return query


def generate(rng):
    return Report(rng).query()
