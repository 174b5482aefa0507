"""The definition of a preference, in plain SQL that shares nothing with cqa's."""


def outranks(preference):
    """The condition that row b sorts before row a.

    Each item is (column, is it descending, do its NULLs come first).
    """
    condition = "false"
    for column, descending, nulls_first in reversed(preference):
        a, b = f"a.{column}", f"b.{column}"
        absent, present = (b, a) if nulls_first else (a, b)
        condition = (
            f"CASE WHEN {a} IS NOT DISTINCT FROM {b} THEN {condition}"
            f" WHEN num_nulls({absent}) = 1 THEN true"
            f" WHEN num_nulls({present}) = 1 THEN false"
            f" ELSE {b} {'>' if descending else '<'} {a} END"
        )
    return condition


def preferred(session, rows, source, key, preference):
    """The rows that no row with their key outranks.

    The query "source" returns them with their positions, as the column "position".
    """
    if not preference or not rows:
        return rows
    same_key = " AND ".join(f"a.{c} IS NOT DISTINCT FROM b.{c}" for c in key)
    kept = session.run(
        f"WITH given AS ({source}) SELECT position FROM given a WHERE NOT EXISTS"
        f" (SELECT FROM given b WHERE {same_key} AND {outranks(preference)}) ORDER BY 1"
    )
    return [rows[int(position)] for (position,) in kept]
