"""A grammar of the constructs and markers that cares little for types or scopes."""

import re

RULES = {
    "query": [
        *["<select>"] * 5,
        "<select> ORDER BY <sort>",
        "<select> ORDER BY <sort> <limit>",
        "<select> <limit>",
        "(<query>) <setop> (<query>)",
        "WITH w AS (<rows>) <select>",
        "WITH RECURSIVE w(k, a) AS (SELECT k, a FROM <table> UNION"
        " SELECT r.k, w.a FROM w JOIN r ON r.a = w.k) SELECT <item>, a FROM w",
        "VALUES (<subquery>, <constant>)",
        "SELECT <marker>, <subquery>",
    ],
    "select": [
        *["SELECT <value>, <item> FROM <from> <where>"] * 3,
        *["SELECT a, <measure> FROM <from> <where> GROUP BY <groups> <having>"] * 4,
        "SELECT <measure>, <measure> FROM <from> <where> <having>",
        "SELECT DISTINCT <item>, <item> FROM <from>",
        "SELECT DISTINCT ON (<value>) <value>, <item> FROM <from>",
        "SELECT FROM <from> <where> <having>",
        "SELECT *, <item> FROM <from>",
    ],
    "rows": [
        "SELECT <value> AS k, <value> AS a FROM <from> <where>",
        "SELECT a AS k, <total> AS a FROM <from> GROUP BY <groups> <having>",
        "SELECT k, <item> AS a FROM <from> ORDER BY <sort> <limit>",
        "(<rows>) <setop> (<rows>)",
    ],
    "from": [
        *["<table> o"] * 6,
        *["(<rows>) o"] * 2,
        "<table> o <join> (SELECT k AS j, a AS m FROM <from>) z ON k = j",
        "<table> o <join> (<query>) z(j, m) ON a = j AND <test>",
        "<table> o, LATERAL (<query>) z(j, m)",
        "(SELECT k FROM <table>) o <join> (<rows>) z USING (k)",
        "<table> o, <function> z(j)",
        "<table> o, ROWS FROM (<function>, <function>) WITH ORDINALITY z(j, m)",
        "<table> o TABLESAMPLE SYSTEM (50)",
    ],
    "table": [*"rrrrrrssstupe", "totals v(k, a, b), (VALUES (1))"],
    "join": ["JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"],
    "setop": "UNION,UNION ALL,EXCEPT,EXCEPT ALL,INTERSECT,INTERSECT ALL".split(","),
    "where": ["", "", "WHERE <test>"],
    "having": ["", "", "HAVING <total> <op> <constant>", "HAVING <measure> IS NULL"],
    "groups": [
        *["a"] * 4,
        "a, <value>",
        "ROLLUP (a, k)",
        "CUBE (a, <value>)",
        "DISTINCT GROUPING SETS (a, a, (), ())",
        "a, <marker>",
    ],
    "sort": ["1", "2 DESC", "1, 2", "2 USING >", "<item> NULLS FIRST", "<measure>"],
    "limit": [
        *["LIMIT 1", "LIMIT 2 OFFSET 1", "LIMIT ALL", "OFFSET <constant>"],
        *["LIMIT <constant>", "LIMIT <subquery>", "FETCH FIRST 2 ROWS WITH TIES"],
        "FOR UPDATE",
    ],
    "item": ["<value>", "<value>", "<window>", "<function>", "<marker>", "<odd>"],
    "measure": [
        *["<total>"] * 3,
        *["cqa_low(<total>)", "cqa_high(<measure>)", "cqa_share()", "cqa_certain()"],
        *["<measure> <math> <measure>", "coalesce(<measure>, <constant>)"],
        *["GROUPING(a)", "sum(<total>) OVER ()", "<total>::text", "<odd total>"],
    ],
    "marker": [
        *["cqa_low(<value>)", "cqa_high(<item>)", "cqa_certain()", "cqa_share()"],
        *["cqa_high(<odd>)", "cqa_high(a) - cqa_low(k)", "cqa_low(a) + k"],
        *["cqa_low(NULL)", "cqa_low(a) OVER ()", "(SELECT cqa_share())"],
    ],
    "total": [
        *["count(*)", "<aggregate>(<value>)", "<aggregate>(a)"],
        "<aggregate>(DISTINCT <value>)",
        "<aggregate>(<value>) FILTER (WHERE <test>)",
    ],
    "aggregate": ["count", "sum", "sum", "min", "max", "avg"],
    "odd total": [
        *["<aggregate>(<odd>)", "bool_and(<test>)", "stddev(a)", "squares(a)"],
        *["array_agg(<odd>)", "string_agg(a::text, ',')", "json_agg(k ORDER BY k)"],
        "percentile_cont(0.5) WITHIN GROUP (ORDER BY a)",
        "rank(1) WITHIN GROUP (ORDER BY <value>)",
        *["sum(<marker>)", "(SELECT sum(o.a))", "corr(a, k)"],
    ],
    "window": [
        "<ranking> OVER (<partition> ORDER BY <value>)",
        "<ranking> OVER (<partition>)",
        "<total> OVER (<partition> ORDER BY k <frame>)",
    ],
    "ranking": [
        *["rank()", "row_number()", "dense_rank()", "cume_dist()", "percent_rank()"],
        *["ntile(<constant>)", "lag(a, <constant>)", "nth_value(<odd>, 2)"],
    ],
    "partition": ["", "PARTITION BY <value>"],
    "frame": [
        *["", "ROWS <constant> PRECEDING", "GROUPS 1 PRECEDING EXCLUDE TIES"],
        "RANGE BETWEEN <constant> PRECEDING AND 1 FOLLOWING",
    ],
    "function": [
        "generate_series(1, (a % 3)::int)",
        "unnest(ARRAY[<value>, k])",
        "regexp_split_to_table(a::text, '')",
    ],
    "test": [
        *["<value> <op> <value>"] * 3,
        *["<value> IS NULL", "NOT (<test>)", "(<test> OR <test>)"],
        *["EXISTS (<query>)", "NOT EXISTS (<select>)", "(k, a) NOT IN (<rows>)"],
        "<value> <op> ALL (SELECT a FROM <from>)",
        "(a, k) <op> ANY (<query>)",
        "(k, a) <op> (<rows> LIMIT 1)",
        "cqa_certain()",
    ],
    "value": [
        *["a", "k"] * 6,
        *["o.k", "<constant>", "(<value> <math> <value>)", "<subquery>"],
        "CASE WHEN <test> THEN <value> END",
    ],
    "subquery": [
        "(SELECT <total> FROM <from> <where>)",
        "(SELECT a FROM <table> z WHERE z.k = <constant>)",
        "cardinality(ARRAY(SELECT a FROM <from>))",
    ],
    "constant": [
        *["0", "1", "1", "2", "-1", "NULL", "0.5", "9223372036854775807"],
        *["'NaN'::numeric", "'Infinity'::float8", "1e300", "$1"],
    ],
    "odd": [
        *"ngfidxyco",
        *["o.ctid", "ROW(k, a)", "ARRAY[a]", "to_json(a)", "to_jsonb(o)", "a::money"],
        *["point(k, a)", "random()", "a::text COLLATE \"POSIX\"", "int4range(0, a)"],
    ],
    "op": ["=", "!=", ">", ">=", "<="],
    "math": list("+-*/%"),
}
SYMBOL = re.compile(r"<([a-z ]+)>")
COLUMN = re.compile(r"\b\w+\.[a-z]\d?\b")
TOKEN = re.compile(r"'[^']*'|\w+|\S")


def expand(rng, symbol="query", depth=7):
    options = RULES[symbol]
    if depth <= 0:
        options = options[:1]
    return SYMBOL.sub(lambda s: expand(rng, s[1], depth - 1), rng.choice(options))


def mutate(rng, text):
    """The text with a phrase in place of a column, or with one token changed."""
    tokens, columns = list(TOKEN.finditer(text)), list(COLUMN.finditer(text))
    if columns and rng.random() < 0.85:
        victim = rng.choice(columns)
        phrase = expand(rng, rng.choice(["item", "measure", "subquery", "constant"]), 3)
        other = re.sub(r"(?<![.\w])[ak]\b", victim[0], phrase)
    else:
        victim, other = rng.choice(tokens), rng.choice(["", rng.choice(tokens)[0]])
    start, end = victim.span()
    return text[:start] + other + text[end:]
