"""The generator of nested queries.

A SELECT is made to order: it returns columns c1, c2, ... of the given types, and may
read the columns of the queries around it.  Inner orders are total up to equal rows.
"""

import collections
import re

from .database import VIEWS
from .query import Query, direction, limit_clause, random_limit, random_sort
from .spans import span

TAGS = (
    "JOIN, LEFT JOIN, RIGHT JOIN, FULL JOIN, LATERAL, EXISTS, NOT EXISTS, IN, NOT IN,"
    " ANY, ALL, row comparison, UNION, UNION ALL, EXCEPT, EXCEPT ALL, INTERSECT,"
    " INTERSECT ALL, scalar subquery, ARRAY, correlated, subquery in select list,"
    " subquery in WHERE, subquery in ON, subquery in HAVING, subquery in CASE,"
    " subquery in aggregate, WITH, view, aggregate, HAVING, string_agg, array_agg,"
    " grouping sets, GROUPING, DISTINCT, inner LIMIT, outer LIMIT, OFFSET, WITH TIES,"
    " hidden sort key, DISTINCT ON, window, frame, set-returning function, recursion,"
    " user-defined aggregate, failing constant, spelling"
).split(", ")
Column = collections.namedtuple("Column", "sql type")
BASE = dict(k="int", a="int", b="int", n="numeric", x="text", y="bool", c="citext")
TYPES = ["int"] * 12 + ["numeric", "numeric", "text", "text", "bool", "citext"]
FROM_INT = {
    "numeric": "({} * 0.5)",
    "text": "({})::text",
    "bool": "({} > 0)",
    "citext": "(CASE WHEN {} > 0 THEN 'a' ELSE 'B' END)::citext",
    "array": "ARRAY[({})::int]",
}
AGGREGATED = re.compile(
    r"\b(count|sum|min|max|avg|bool_\w+|\w+_agg|squares|OVER|totals|w\d+)\b"
)
OPERATORS = ["=", "<>", "<>", "<", "<=", ">", ">=", ">="]


class Generator:
    def __init__(self, rng):
        self.rng, self.tags, self.names, self.ctes = rng, set(), 0, []

    def one(self, *options):
        return self.rng.choice(options)

    def tagged(self, *options):
        self.tags.add(tag := self.rng.choice(options))
        return tag

    def chance(self, probability, tag=None):
        if (happens := self.rng.random() < probability) and tag:
            self.tags.add(tag)
        return happens

    def name(self, prefix="q"):
        self.names += 1
        return f"{prefix}{self.names}"

    def types(self, least=1):
        return ["int"] + self.rng.choices(TYPES, k=self.rng.randint(least - 1, 2))

    def lesser(self, depth):
        """The depth of a part beside the one that carries the nesting."""
        return depth - 1 if depth and self.chance(0.12) else 0

    def column(self, scope, type_="int"):
        if found := [column.sql for column in scope if column.type == type_]:
            return self.rng.choice(found)
        return FROM_INT[type_].format(self.column(scope))

    def value(self, scope, type_="int"):
        column = self.column(scope, type_)
        if type_ != "int" or self.chance(0.8):
            return column
        return self.one(
            f"coalesce({column}, 0)",
            f"({column} + {self.column(scope)})",
            f"({column} % 2)",
            f"nullif({column}, 1)",
            f"CASE WHEN {self.test(scope)} THEN {column} ELSE 1 END",
        )

    def test(self, scope):
        column, operator = self.column(scope), self.one(*OPERATORS)
        other = self.rng.choice(scope)
        return self.one(
            f"{column} {operator} {self.one(0, 1, 2)}",
            f"{column} {operator} {self.one(0, 1, 2)}",
            f"{other.sql} {operator} {self.column(scope, other.type)}",
            f"{other.sql} IS NOT NULL",
            f"({column} IS NULL OR {self.column(scope, 'bool')})",
            f"{column} IS DISTINCT FROM 1",
        )

    def scalar(self, type_, depth, scope):
        """A subquery as a value."""
        if type_ == "bool":
            return f"({self.predicate(depth, scope)})"
        if type_ == "array" or type_ == "int" and self.chance(0.08):
            self.tags.add("ARRAY")
            inner = self.select(["int"], depth - 1, scope)
            array = f"ARRAY(SELECT c1::int FROM ({inner}) {self.name()} ORDER BY 1)"
            return array if type_ == "array" else f"cardinality({array})"
        self.tags.add("scalar subquery")
        if self.chance(0.5):
            return f"({self.aggregate([type_], depth - 1, scope, grouped=False)})"
        if depth == 1 and self.chance(0.6, "correlated"):
            table, columns = self.table("rrsstp")
            # A lookup by anything but the key may find two rows, which is an error.
            key = columns[self.chance(0.05)].sql
            value = self.value(columns, type_)
            return f"(SELECT {value} FROM {table} WHERE {key} = {self.column(scope)})"
        inner = self.select([type_], depth - 1, scope)
        order = direction(random_sort(self.rng, 0))
        return f"(SELECT c1 FROM ({inner}) {self.name()} ORDER BY 1{order} LIMIT 1)"

    def predicate(self, depth, scope):
        """A condition that holds a subquery."""
        operator = self.one(*OPERATORS)
        if self.chance(0.2):
            return f"{self.column(scope)} {operator} {self.scalar('int', depth, scope)}"
        kind = self.tagged("EXISTS", "NOT EXISTS", "IN", "NOT IN", "ANY", "ALL")
        types = [self.rng.choice(TYPES)]
        if "EXISTS" not in kind and self.chance(0.2, "row comparison"):
            types.append("int")
        inner = self.select(types, depth - 1, scope)
        left = ", ".join(self.column(scope, type_) for type_ in types)
        if "EXISTS" in kind:
            if depth > 1 or self.chance(0.3):
                alias = self.name()
                inner = f"SELECT FROM ({inner}) {alias} WHERE {alias}.c1 = {left}"
            return f"{kind} ({inner})"
        if "IN" in kind:
            return f"({left}) {kind} ({inner})"
        return f"({left}) {operator} {kind} ({inner})"

    def condition(self, depth, scope, place, source):
        if depth:
            self.tags.add(f"subquery in {place}")
            text = self.predicate(depth, scope)
            text = self.one(
                *[text] * 5,
                f"({text} OR {self.test(scope)})",
                f"({text}) IS NOT TRUE",
                f"NOT ({text})",
            )
        else:
            text = self.test(scope)
        return span(text, "true", bool(AGGREGATED.search(text + source)))

    def table(self, names="rrrrrrrrsssssstttuuppe"):
        alias = self.name("t")
        columns = [Column(f"{alias}.{name}", type_) for name, type_ in BASE.items()]
        return f"{self.rng.choice(names)} {alias}", columns

    def derived(self, relation, types):
        alias = self.name()
        columns = [Column(f"{alias}.c{n + 1}", type_) for n, type_ in enumerate(types)]
        return f"{relation} {alias}", columns

    def relation(self, depth, outer):
        if self.ctes and self.chance(0.4):
            return self.derived(*self.rng.choice(self.ctes))
        if depth:
            types = self.types()
            inner = self.select(types, depth - 1, outer)
            table, columns = self.table("r")
            items = ", ".join(
                f"{self.column(columns, type_)} AS c{n + 1}"
                for n, type_ in enumerate(types)
            )
            inner = span(inner, f"SELECT {items} FROM {table}")
            return self.derived(f"({inner})", types)
        if self.chance(0.06, "view"):
            return self.derived(self.one(*VIEWS), ["int"] * 3)
        return self.table()

    def source(self, depth, outer):
        """A FROM clause and its columns."""
        if self.chance(0.55 if depth else 0.7):
            return self.relation(depth, outer)
        place = self.one("left", "left", "right", "right", "ON", "LATERAL", "function")
        depths = collections.defaultdict(lambda: self.lesser(depth), {place: depth})
        nesting = depth if place == "function" else depths["left"]
        left, scope = self.relation(nesting, outer)
        if place == "function":
            self.tags.add("set-returning function")
            alias = self.name()
            call = f"{self.function(scope)} WITH ORDINALITY {alias}(c1, c2)"
            join = self.one(f"CROSS JOIN {call}", f"LEFT JOIN {call} ON true")
            added = [Column(f"{alias}.c{n}", "int") for n in (1, 2)]
            return f"{left} {join}", scope + added
        if place == "LATERAL":
            self.tags.add("LATERAL")
            right, added = self.relation(max(depth, 1), scope)
            right = f"LATERAL {right}" if right[0] == "(" else right
            return f"{left} {self.one('', 'LEFT ')}JOIN {right} ON true", scope + added
        right, added = self.relation(depths["right"], outer)
        join = self.tagged("JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN")
        on = f"{self.column(scope)} = {self.column(added)}"
        on = span(on, "true", bool(AGGREGATED.search(left + right)))
        if place == "ON" or self.chance(0.15):
            nesting = depth if place == "ON" else 0
            on += f" AND {self.condition(nesting, scope + added, 'ON', left + right)}"
        return f"{left} {join} {right} ON {on}", scope + added

    def function(self, scope):
        first, second = self.column(scope), self.column(scope)
        return self.one(
            f"generate_series(1, least({first}, 3)::int)",
            f"unnest(ARRAY[{first}, {second}])",
        )

    def rows(self, depth, outer):
        """FROM and WHERE, and their columns."""
        in_where = depth and self.chance(0.35)
        source, scope = self.source(self.lesser(depth) if in_where else depth, outer)
        conditions = []
        if in_where or self.chance(0.25):
            nesting = depth if in_where else 0
            conditions.append(self.condition(nesting, scope, "WHERE", source))
        if outer and self.chance(0.6, "correlated"):
            operator = self.one("=", "=", "=", "<>", "<=", ">")
            link = f"{self.column(scope)} {operator} {self.column(outer)}"
            conditions.append(span(link, "true", bool(AGGREGATED.search(source))))
        where = f" WHERE {' AND '.join(conditions)}" if conditions else ""
        return f"FROM {source}{where}", scope

    def listed(self, items, start="SELECT"):
        named = ", ".join(f"{item} AS c{n + 1}" for n, item in enumerate(items))
        return f"{start} {named}"

    def simple(self, types, depth, outer):
        in_list = depth and self.chance(0.3, "subquery in select list")
        rows, scope = self.rows(self.lesser(depth) if in_list else depth, outer)
        items = [self.value(scope, type_) for type_ in types]
        n = self.rng.randrange(len(types))
        if in_list and self.chance(0.3, "subquery in CASE"):
            test, other = self.predicate(depth, scope), self.value(scope, types[n])
            case = f"CASE WHEN {test} THEN {items[n]} ELSE {other} END"
            items[n] = span(case, items[n])
        elif in_list:
            items[n] = span(self.scalar(types[n], depth, scope), items[n])
        elif types[n] == "int" and self.chance(0.04, "set-returning function"):
            items[n] = span(self.function(scope), items[n])
        start = "SELECT DISTINCT" if self.chance(0.1, "DISTINCT") else "SELECT"
        return f"{self.listed(items, start)} {rows}"

    def total(self, type_, scope, argument=None):
        value = argument or self.value(scope, "int" if type_ == "array" else type_)
        order = self.one("", f"{self.column(scope)} DESC, ") + value
        if type_ == "array":
            self.tags.add("array_agg")
            return f"array_agg(({value})::int ORDER BY {order})"
        if type_ == "text" and self.chance(0.6, "string_agg"):
            return f"string_agg({value}, ',' ORDER BY {order})"
        if type_ == "numeric" and self.chance(0.2, "user-defined aggregate"):
            return f"squares({value})"
        functions = {
            "int": ["count", "count", "sum", "sum", "min", "max"],
            "numeric": ["sum", "avg", "min", "max"],
            "bool": ["bool_and", "bool_or"],
        }
        function = self.rng.choice(functions.get(type_, ["min", "max"]))
        if function == "count" and not argument and self.chance(0.6):
            value = "*"
        elif self.chance(0.12):
            value = f"DISTINCT {value}"
        where = f" FILTER (WHERE {self.test(scope)})" if self.chance(0.12) else ""
        return f"{function}({value}){span(where)}"

    def aggregate(self, types, depth, outer, grouped=True):
        self.tags.add("aggregate")
        place = self.one(*["rows"] * 5, "HAVING", "aggregate") if depth else "rows"
        rows, scope = self.rows(depth if place == "rows" else 0, outer)
        items = [self.total(type_, scope) for type_ in types]
        if place == "aggregate" and types[-1] != "array":
            self.tags.add("subquery in aggregate")
            inner = self.scalar(types[-1], depth, scope)
            argument = f"coalesce({inner}, {self.column(scope, types[-1])})"
            function = {"int": "sum", "bool": "bool_or"}.get(types[-1], "max")
            items[-1] = span(f"{function}({argument})", items[-1])
        keys = []
        if grouped and self.chance(0.85):
            keys = [Column(self.column(scope), "int")]
            keys += self.rng.sample(scope, self.one(0, 0, 1))
            for n, type_ in enumerate(types[: max(len(types) - 1, self.one(0, 1))]):
                if any(key.type == type_ for key in keys):
                    items[n] = self.column(keys, type_)
            names = ", ".join(key.sql for key in keys)
            if self.chance(0.25, "grouping sets"):
                sets = f"GROUPING SETS (({names}), ({keys[-1].sql}), ())"
                if types[-1] == "int" and self.chance(0.5, "GROUPING"):
                    items[-1] = f"GROUPING({names}) + {items[-1]}"
                names = self.one(f"ROLLUP ({names})", f"CUBE ({names})", sets)
            rows += f" GROUP BY {names}"
        if place == "HAVING" or self.chance(0.2):
            self.tags.add("HAVING")
            right = self.one(0, 1, 1, 2)
            if place == "HAVING":
                self.tags.add("subquery in HAVING")
                inner = self.aggregate(["int"], depth - 1, keys, grouped=False)
                right = span(f"({inner})", "1")
            test = f"{self.total('int', scope)} {self.one(*OPERATORS)} {right}"
            rows += span(f" HAVING {test}", relaxable=True)
        return f"{self.listed(items)} {rows}"

    def set_operation(self, types, depth, outer):
        operator = self.one("UNION", "EXCEPT", "EXCEPT", "INTERSECT")
        operator = self.tagged(operator, f"{operator} ALL")
        depths = self.rng.sample([max(depth - 1, 0), self.lesser(max(depth - 1, 0))], 2)
        left, right = (self.select(types, nesting, outer) for nesting in depths)
        relaxable = "UNION" not in operator and AGGREGATED.search(left + right)
        return f"({left}){span(f' {operator} ({right})', '', relaxable)}"

    def sorted_by(self, columns):
        return ", ".join(c + direction(random_sort(self.rng, 0)) for c in columns)

    def limited(self, types, depth, outer):
        self.tags.add("inner LIMIT")
        form = self.one(self.simple, self.simple, self.aggregate)
        inner, limit = form(types, depth, outer), self.limit()
        columns = self.rng.sample([str(n + 1) for n in range(len(types))], len(types))
        if limit.with_ties and not limit.offset:
            columns = columns[:1]
        cut = span(limit_clause(limit), relaxable=True)
        inner += f" ORDER BY {self.sorted_by(columns)}{cut}"
        return f"SELECT * FROM ({inner}) {self.name()}"

    def limit(self):
        limit = random_limit(self.rng)
        self.tags.update(["OFFSET"] * limit.offset + ["WITH TIES"] * limit.with_ties)
        return limit

    def distinct_on(self, types, depth, outer):
        self.tags.add("DISTINCT ON")
        rows, scope = self.rows(depth, outer)
        items = [self.column(scope, type_) for type_ in types]
        key = self.column(scope)
        start = "SELECT" + span(f" DISTINCT ON ({key})", relaxable=True)
        order = self.sorted_by(dict.fromkeys([key, self.column(scope), *items]))
        inner = f"{self.listed(items, start)} {rows} ORDER BY {order}"
        return inner if self.chance(0.3) else f"SELECT * FROM ({inner}) {self.name()}"

    def window(self, types, depth, outer):
        self.tags.add("window")
        rows, scope = self.rows(depth, outer)
        items = [self.column(scope, type_) for type_ in types]
        value, type_, key = items.pop(), types[-1], self.column(scope)
        partition = self.one("", f"PARTITION BY {self.column(scope)} ")
        total = {"int": "sum", "numeric": "avg", "bool": "bool_or"}.get(type_, "max")
        by_peers = [f"{total}({value})"]
        by_place = [f"{f}({value})" for f in ("lag", "lead", "first_value", total)]
        if type_ == "int":
            by_peers += ["rank()", "dense_rank()", "count(*)", f"min({value})"]
            by_place += ["row_number()", "row_number()", "ntile(2)"]
        if self.chance(0.5):
            call, order = self.rng.choice(by_peers), self.sorted_by([key])
            frames = [
                "RANGE BETWEEN 1 PRECEDING AND CURRENT ROW",
                "GROUPS BETWEEN CURRENT ROW AND 1 FOLLOWING",
                "RANGE UNBOUNDED PRECEDING EXCLUDE GROUP",
            ]
        else:
            call = self.rng.choice(by_place)
            order = self.sorted_by(dict.fromkeys([key, value, *items]))
            frames = [
                "ROWS UNBOUNDED PRECEDING",
                "ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING",
                "ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING",
            ]
        frame = f" {self.rng.choice(frames)}" if self.chance(0.35, "frame") else ""
        over = f"{partition}ORDER BY {order}{frame}"
        if call in by_peers and self.chance(0.25):
            over = partition.strip()
        return f"{self.listed([*items, f'{call} OVER ({over})'])} {rows}"

    def with_query(self, types, depth, outer):
        self.tags.add("WITH")
        name, its_types = self.name("w"), self.types()
        inner = self.select(its_types, max(depth - 1, 0), [])
        self.ctes.append((name, its_types))
        first, scope = self.derived(name, its_types)
        where = self.condition(min(depth, self.one(0, 1)), scope, "WHERE", first)
        self.ctes.pop()
        how = self.one("", "", "MATERIALIZED ", "NOT MATERIALIZED ")
        items = self.listed([self.value(scope, type_) for type_ in types])
        text = f"WITH {name} AS {how}({inner}) {items} FROM {first} WHERE {where}"
        return f"SELECT * FROM ({text}) {self.name()}" if self.chance(0.5) else text

    def recursion(self, types, depth, outer):
        self.tags.add("recursion")
        name, start = self.name("v"), self.select(["int"], max(depth - 1, 0), [])
        table, columns = self.table("rrs")
        key, target = columns[0].sql, self.column(columns[1:])
        items = [self.column([Column(f"{name}.c1", "int")], type_) for type_ in types]
        return (
            f"WITH RECURSIVE {name}(c1) AS (SELECT c1::int FROM ({start}) {self.name()}"
            f" UNION SELECT {target} FROM {name} JOIN {table} ON {key} = {name}.c1)"
            f" {self.listed(items)} FROM {name}"
        )

    def failing_constant(self, types, depth, outer):
        """A division by a branch's zero, which no row may ever reach."""
        self.tags.add("failing constant")
        (first, left), (second, right) = self.table("rs"), self.table("rse")
        column = self.column(left)
        source, scope = self.derived(
            f"(SELECT {column} AS c1 FROM {first} WHERE {column} <> 0"
            f" {self.one('UNION', 'UNION ALL')} SELECT 0 FROM {second}"
            f" WHERE {self.column(right)} > {self.one(3, 5, 9)})",
            ["int"],
        )
        quotient = [Column(f"(6 / {scope[0].sql})", "int")]
        return f"{self.listed([self.column(quotient, t) for t in types])} FROM {source}"

    def spelling(self, types, depth, outer):
        """The text of values that are equal without being identical."""
        self.tags.add("spelling")
        name = self.one("n", "c")
        source, scope = self.derived(
            f"(SELECT k AS c1, {name} AS c2 FROM {self.one(*'rs')}"
            f" UNION ALL SELECT a, {name} FROM {self.one(*'rstu')})",
            ["int", BASE[name]],
        )
        text = f"{scope[1].sql}::text"
        scope += [Column(text, "text"), Column(f"ascii(reverse({text})) % 3", "int")]
        scope += [Column(f"length({text})", "int")]
        items = [f"({self.column(scope, type_)})" for type_ in types]
        return f"{self.listed(items)} FROM {source}"

    def select(self, types, depth, outer):
        forms = {
            self.simple: 36 if depth else 60,
            self.aggregate: 22,
            self.set_operation: 14 if depth else 0,
            self.limited: 7,
            self.distinct_on: 4,
            self.window: 9 if "array" not in types else 0,
            self.with_query: 5 if depth else 0,
            self.recursion: 1,
            self.failing_constant: 0 if depth else 1.5,
            self.spelling: 0 if depth else 2.5,
        }
        (form,) = self.rng.choices(list(forms), forms.values())
        return form(types, depth, outer)


def generate(rng, depth=None):
    generator = Generator(rng)
    types = generator.types()
    if generator.chance(0.1):
        types.append("array")
    depth = rng.choice([1, 2, 2, 3, 3]) if depth is None else rng.randint(0, depth)
    body = generator.select(types, depth, [])
    query = Query(body, len(types), generator.tags)
    if "DISTINCT ON" in generator.tags and not body.startswith(("(", "SELECT *")):
        # DISTINCT ON may have brought an ORDER BY of its own.
        query.has_own_order = True
    if generator.chance(0.3):
        if query.has_own_order:
            query.body = f"SELECT * FROM ({body}) q"
        columns = rng.sample(range(len(types)), rng.randint(1, min(2, len(types))))
        query.order = [random_sort(rng, column) for column in columns]
        if len(types) > 1 and generator.chance(0.3, "hidden sort key"):
            *query.items, hidden = query.outputs
            query.hidden, query.width = [hidden], len(types) - 1
            query.body = f"FROM ({body}) q"
        if generator.chance(0.65, "outer LIMIT"):
            query.limit = generator.limit()
    if not AGGREGATED.search(body) and "GROUPING" not in body:
        query.measures = []
    query.needs_repairs = "RECURSIVE" in body
    return query
