"""Random queries and databases, checked against the definition.

    families   case number -> schema, query and rows, from these:
      datatypes, schema    column types and tables
      modifiers, domains, collations
                           types that a cast changes or refuses, and queries on them
      settings             session settings that change how SQL is read or printed
      queries, spelling    what a query asks, and the SQL that says it
      data                 rows with planted witnesses and conflicts
    oracle     has PostgreSQL run the query on every repair; never calls cqa
    checks     compares every function of cqa, under every method, with the oracle
    shrink     cuts a failing case down and writes it as SQL
    runner     runs a range of cases in several processes

The command line is ../difftest.py.
"""
