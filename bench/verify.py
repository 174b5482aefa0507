"""Compares a call's answers with every other way to get or bound them."""

from collections import Counter
from dataclasses import dataclass, field

from psycopg2 import Error
from psycopg2.errorcodes import FEATURE_NOT_SUPPORTED, OUT_OF_MEMORY, QUERY_CANCELED

from .case import CALL, EMITTED, LINCQA, PLAIN, Statements, distinct_rows
from .session import BenchError, Row, literal

METHODS = ("fixpoint", "rewriting", "sat")


@dataclass
class Verified:
    query_class: str
    method: str
    certain: int
    possible: int
    # The contenders whose answers were compared, and so may be timed.
    selects: dict[str, str] = field(default_factory=dict)
    agreed: list[str] = field(default_factory=list)
    unfinished: list[str] = field(default_factory=list)


def require_subset(
    case: str, inner: str, inner_rows: list[Row], outer: str, outer_rows: list[Row]
) -> None:
    """Compares as multisets, so that a repeated answer is a mismatch too."""
    extra = Counter(inner_rows) - Counter(outer_rows)
    if extra:
        raise BenchError(
            f"{case}: {extra.total()} rows of {inner} are not in {outer}, "
            f"among them {next(iter(extra))}"
        )


def require_equal(case: str, answers: list[Row], other: str, rows: list[Row]) -> None:
    require_subset(case, CALL, answers, other, rows)
    require_subset(case, other, rows, CALL, answers)


def unordered(rows: list[Row]) -> list[Row]:
    return [tuple(sorted(row, key=repr)) for row in rows]


def require_known(case: str, what: str, known: object, found: object) -> None:
    if known is not None and found != known:
        raise BenchError(f"{case}: {what} is {found}, not {known}")


def check_bounds(statements: Statements, answers: list[Row]) -> None:
    """What conflict-free rows yield is certain; what one repair lacks is not."""
    case = statements.case

    def run_on(template: str) -> list[Row]:
        steps = ", ".join(
            f"{source.name} AS MATERIALIZED ("
            + template.format(table=source.name, key=", ".join(source.key))
            + ")"
            for source in statements.sources
        )
        return statements.session.run(f"WITH {steps} {distinct_rows(case, case.query)}")

    clean = run_on(
        "SELECT * FROM (SELECT *, count(*) OVER (PARTITION BY {key}) AS versions "
        "FROM {table}) AS t WHERE versions = 1"
    )
    require_subset(case.name, "the conflict-free result", clean, CALL, answers)
    repair = run_on("SELECT DISTINCT ON ({key}) * FROM {table}")
    require_subset(case.name, CALL, answers, "the result on one repair", repair)


def verify(statements: Statements) -> Verified:
    """Raises BenchError at the first disagreement."""
    session, case = statements.session, statements.case
    plan = session.value(f"SELECT cqa_explain({literal(case.query)}, 'json')::json")
    answers = session.run(statements.call)
    possible = session.run(statements.plain)
    require_known(case.name, "the class", case.known_class, plan["class"])
    require_known(case.name, "the number of answers", case.known_count, len(answers))
    require_subset(case.name, CALL, answers, PLAIN, possible)
    verified = Verified(plan["class"], plan["method"], len(answers), len(possible))
    verified.selects[CALL] = statements.call
    if case.semijoin is None:
        verified.selects[PLAIN] = statements.plain
    if case.known_count is not None:
        verified.agreed.append("known count")

    def compare(name: str, select: str) -> bool:
        try:
            rows = session.run(select)
        except Error as error:
            if error.pgcode in (QUERY_CANCELED, OUT_OF_MEMORY):
                verified.unfinished.append(name)
            elif error.pgcode != FEATURE_NOT_SUPPORTED or name not in METHODS:
                raise
            return False
        if name == LINCQA:
            # Its columns may come in another order.
            require_equal(case.name, unordered(answers), name, unordered(rows))
        else:
            require_equal(case.name, answers, name, rows)
        verified.agreed.append(name)
        return True

    emitted = statements.emitted()
    if emitted is None:
        if plan["class"] == "FO":
            raise BenchError(f"{case.name}: the class is FO, but cqa_rewrite refuses")
        check_bounds(statements, answers)
        verified.agreed.append("bounds")
    elif compare(EMITTED, emitted):
        verified.selects[EMITTED] = emitted
    if case.lincqa is not None:
        whole = case.lincqa
        if case.lincqa_loses is not None:
            whole = f"({case.lincqa}) UNION ({case.lincqa_loses})"
        if case.lincqa_errs or compare(LINCQA, whole):
            verified.selects[LINCQA] = case.lincqa
    for method in METHODS:
        # The solver's input can be as large as the join.
        if method != plan["method"] and not (method == "sat" and case.semijoin):
            with session.setting("cqa.method", method):
                compare(method, statements.call)
    return verified
