"""Reports and nested queries, compared with PostgreSQL run on every repair.

    database    small random tables, and their repairs
    spans       parts of a query's text that can be taken out
    query       a generated query, and its spellings
    reports     the generator of reports
    selects     the generator of nested queries
    ties        the generator of queries that leave an inner order open
    values      values in a form that Python compares as PostgreSQL does
    listing     a query's rows on every repair
    truth       answers, ranges and shares, by their definitions
    checks      cqa's functions against the truth
    markers     the markers against the truth
    case        one query on one database, under each method
    shrink      a smaller case that fails in the same way
    runner      many cases, and their tally
    fuzz        a grammar of the same constructs, nonsense included

Run it from test/python:  python3 -m nested --help
"""
