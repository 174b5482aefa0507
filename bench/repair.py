"""Checks ranges and answers against one repair, where no other method can run."""

import json
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from .session import BenchError, Session, literal

Values = dict[str, Any]


@dataclass(frozen=True)
class Group:
    labels: Values
    low: Values
    high: Values
    certain: bool


def parse(text: str) -> Values:
    return dict(json.loads(text, parse_float=Decimal))


def ranges_call(query: str) -> str:
    return f"SELECT * FROM cqa_ranges({literal(query)})"


def read_ranges(session: Session, query: str) -> list[Group]:
    columns = "answer::text, low::text, high::text, certain"
    rows = session.run(f"SELECT {columns} FROM ({ranges_call(query)}) AS ranges")
    return [Group(parse(a), parse(low), parse(high), c) for a, low, high, c in rows]


def read_rows(session: Session, select: str) -> list[Values]:
    rows = session.run(f"SELECT to_jsonb(selected)::text FROM ({select}) AS selected")
    return [parse(text) for (text,) in rows]


def keep_one_repair(session: Session) -> None:
    """Deletes all but one row of each block, in the tables of the first schema."""
    for table, key in session.declared_keys().items():
        session.run(f"""
            DELETE FROM {table} WHERE ctid = ANY (ARRAY(
                SELECT ctid FROM (
                    SELECT ctid, row_number() OVER (
                        PARTITION BY {key} ORDER BY hashtid(ctid), ctid) AS place
                    FROM {table}) AS placed
                WHERE place > 1))""")


def require_certain(name: str, answers: list[Values], repair: list[Values]) -> None:
    """The repair returns each of the answers, which may lack some of its columns."""
    columns = list(answers[0]) if answers else []
    returned = {tuple(row[c] for c in columns) for row in repair}
    for answer in answers:
        if tuple(answer[c] for c in columns) not in returned:
            raise BenchError(f"{name}: a repair lacks the certain row {answer}")


def require_covered(name: str, groups: list[Group], repair: list[Values]) -> None:
    """The repair returns each certain group, and no row outside the ranges."""
    require_certain(name, [group.labels for group in groups if group.certain], repair)
    labels = list(groups[0].labels) if groups else []
    by_labels = {tuple(group.labels[c] for c in labels): group for group in groups}
    for row in repair:
        group = by_labels.get(tuple(row[c] for c in labels))
        if group is None or not all(
            row[c] is None or (low is not None and low <= row[c] <= group.high[c])
            for c, low in group.low.items()
        ):
            raise BenchError(f"{name}: {row} of a repair is outside {group}")
