"""Compares what cqa says about a case with what the oracle says."""

import collections
import itertools
import json
import random
import re
from dataclasses import dataclass

import psycopg2

from server import METHODS, NOT_SUPPORTED, quote

from . import domains, settings
from .oracle import Truth, parse_json

DIVISION_BY_ZERO = "22012"
TRACTABLE_TREES = ("FO", "NL-hard, in LFP")


@dataclass
class Mismatch(Exception):
    check: str
    statement: str
    expected: object
    got: object


class Unanswerable(Exception):
    """PostgreSQL itself fails on the query, so there is nothing to compare."""


def answer_keys(names):
    """The keys of cqa_audit's objects: a repeated name gets _2, _3, ..."""
    seen = collections.Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}_{seen[name]}"


def _flag(value):
    return "t" if value else "f"


def _sorted(rows):
    return sorted(rows, key=repr)


class Checker:
    """Checks one query, on one database after another.

    The tables must exist and hold the rows of the case.  What ran is counted in
    tally.
    """

    def __init__(self, session, query, tally):
        self.session, self.query, self.tally = session, query, tally
        self.argument = quote(query.text.argument)
        self.may_fail = any(expr.may_fail for expr in query.expressions())
        self.statement = None
        self.refused = set()
        self.class_ = None

    def check(self, case, thorough=1.0):
        """Raise Mismatch if cqa is wrong.

        cqa_answers is always checked, under every method.  thorough is the
        chance that the other functions are too.
        """
        self.odd = case.odd
        self.truth = self._ask_oracle(case)
        self.rng = random.Random(case.seed)
        if self.class_ is None:
            self._describe()
        for method in METHODS:
            self._answers(method)
        if any(table.padded for table in case.tables):
            self._count_fetches()
        if self.rng.random() < thorough:
            self._other_functions()
        self._count(case)

    def _other_functions(self):
        for method in METHODS:
            self._certain(method)
        if self.rewriting:
            self._rewriting()
        self._reports()
        # Parameters and views are where settings could change a constant.
        often = 5 if self.odd else 1
        if self.rng.random() < 0.1 * often and self.query.text.parameters:
            self._parameters()
        if self.rng.random() < 0.02 * often:
            self._view()
        if self.rng.random() < 0.2 and self._reads_declared_key():
            self._plain_sql()

    def _reads_declared_key(self):
        """A case's tables include any whose name is a word in a string constant."""
        text = self.query.text
        sql = " ".join([text.sql, *(sql for _, sql in text.views)])
        words = re.findall(r"\w+", re.sub(r"'[^']*'", "", sql))
        kinds = {table.kind for table in self.truth.case.tables if table.name in words}
        return bool(kinds - {"implicit", "trusted", "primary", "inherited"})

    def _ask_oracle(self, case):
        try:
            if self.may_fail:
                settings.run_under(self.session, case.odd, self.query.text.sql)
            return Truth(self.session, case)
        except psycopg2.errors.DivisionByZero as error:
            raise Unanswerable from error

    def _run(self, check, sql, method="auto", may_refuse=False, first=""):
        """The rows of a statement, or None if it is rightly refused."""
        if (check, method) in self.refused:
            return None
        self.check_name = f"{check} ({method})"
        first = f"SET cqa.method = {method}; {first}"
        self.statement = first + sql
        try:
            rows = settings.run_under(self.session, self.odd, sql, first)
        except psycopg2.Error as error:
            if error.pgcode == NOT_SUPPORTED and may_refuse:
                self.refused.add((check, method))
                return None
            # Only these methods must evaluate expressions on rows that do not join.
            eager = method in ("fixpoint", "rewriting")
            if error.pgcode == DIVISION_BY_ZERO and self.may_fail and eager:
                self.tally["excused", "division by zero in a forced method"] += 1
                return None
            problem = f"{error.pgcode or 'lost connection'}: {str(error).strip()}"
            self.check_name += f" {error.pgcode}"
            self._expect("no error", problem)
        self.tally[check, method] += 1
        return rows

    def _expect(self, expected, got):
        if expected != got:
            raise Mismatch(self.check_name, self.statement, expected, got)

    def _classify(self, argument):
        return self._run("cqa_classify", f"SELECT cqa_classify({argument})")[0][0]

    def _describe(self):
        """Learn what does not depend on the rows."""
        query, session = self.query, self.session
        self.names, self.types = ["exists"], ["boolean"]
        self.class_ = self.boolean_class = self._classify(self.argument)
        if not query.question:
            session.run(f"SELECT * FROM ({query.text.sql}) q LIMIT 0")
            self.names = session.column_names()
            self.types = session.column_types(query.text.sql, query.width)
            exists = quote(f"SELECT EXISTS ({query.text.sql})")
            self.boolean_class = self._classify(exists)
        self.keys = list(answer_keys(self.names))
        self.columns = ", ".join(f'"{k}" {t}' for k, t in zip(self.keys, self.types))
        # Reading JSON into a domain would apply its checks.
        self.plain_columns = ", ".join(
            f'"{k}" {domains.plain(t)}' for k, t in zip(self.keys, self.types)
        )

        explain = f"SELECT cqa_explain({self.argument}, 'json')"
        ((text,),) = self._run("cqa_explain", explain)
        self.plan, self.by_index = json.loads(text), '"by index"' in text
        self._expect(self.class_, self.plan["class"])

        rewrite = f"SELECT cqa_rewrite({self.argument})"
        rows = self._run("cqa_rewrite", rewrite, may_refuse=self.class_ != "FO")
        self.rewriting = rows and rows[0][0]

    def _may_refuse(self, method, boolean=False):
        class_ = self.boolean_class if boolean else self.class_
        if method == "rewriting":
            return class_ != "FO"
        if method != "fixpoint":
            return False
        body = self.query.bodies[0]
        targets = [expr.refs[1] for expr in body.conditions if expr.is_join]
        # Without the outputs, a column that equals an output is a join on non-keys.
        tree = len(targets) == len(body.atoms) - 1 or not (
            boolean or self.query.question
        )
        keyed = all(atom.table.kind != "trusted" for atom in body.atoms if atom.table)
        return not (body.pure_tree and tree and keyed and class_ in TRACTABLE_TREES)

    def _certain(self, method, check="cqa_certain", arguments=None, may_refuse=False):
        sql = f"SELECT cqa_certain({arguments or self.argument})"
        rows = self._run(
            check, sql, method, may_refuse or self._may_refuse(method, True)
        )
        if rows is not None:
            self._expect([(_flag(self.truth.never_empty),)], rows)

    def _answers(self, method, check="cqa_answers", arguments=None, may_refuse=False):
        call = f"cqa_answers({arguments or self.argument})"
        sql = f"SELECT * FROM {call} AS t({self.columns})"
        rows = self._run(check, sql, method, may_refuse or self._may_refuse(method))
        self._expect_answers(rows, method)

    def _expect_answers(self, rows, method):
        if rows is None:
            return
        if self.query.question:
            self._expect([(_flag(self.truth.never_empty),)], rows)
            return
        written, certain = rows, self.truth.certain
        rows = self.truth.respell(written)
        self._expect(_sorted(certain), _sorted(rows))
        self._expect_held(written, method)
        query = self.query
        if query.text.order and len(self.truth.parts) == 1:
            # In other types, values that tie may be written differently.
            textual = all(table.textual for table in self.truth.case.tables)
            if textual or len(query.text.order) == query.width:
                self._expect(query.sort_keys(certain), query.sort_keys(rows))

    def _expect_held(self, rows, method):
        """A value that is equal to the right one must also be one that rows hold."""
        truth = self.truth
        for row in (row for row in rows if row not in truth.possible):
            self.tally["answers in another spelling", method] += 1
            for value, held in zip(row, truth.spellings):
                if value not in held:
                    self.check_name += " spelling"
                    self._expect(f"one of {_sorted(held)}", value)

    def _count_fetches(self):
        """Note whether SAT asks for just the blocks of its witnesses."""
        self.session.notices.clear()
        self.session.run(
            "SET cqa.method = sat; SET LOCAL client_min_messages = debug1;"
            f" SELECT FROM cqa_answers({self.argument}) AS t({self.columns})"
        )
        scans = [n for n in self.session.notices if re.search(r"WHERE \(*\S+ = ANY", n)]
        if scans and not re.search(" IN | ANY ", self.query.text.sql):
            self.tally["sat fetches blocks", "by key"] += 1
            self.tally["sat fetches blocks", "by NULL key"] += any(
                re.search(r"\.[kj] IS NULL\)", scan) for scan in scans
            )

    def _rewriting(self):
        rows = self._run("text of cqa_rewrite", self.rewriting, "rewriting")
        if rows is not None and not self.query.question:
            self._expect(self.names, self.session.column_names())
        self._expect_answers(rows, "rewriting")

    def _parameters(self):
        text = self.query.text
        arguments = ", ".join((quote(text.parameterised),) + text.parameters)
        # A parameter may be classed as less than a known constant.
        method = self.rng.choice(METHODS)
        forced = method in ("fixpoint", "rewriting")
        self._certain(method, "cqa_certain with $n", arguments, forced)
        self._answers(method, "cqa_answers with $n", arguments, forced)

    def _plain_sql(self):
        """The statement itself under the mode, and prepared with its parameters."""
        text, first = self.query.text, "SELECT cqa_mode('certain'); "
        if self.query.form == "notation":
            return
        try:
            rows = self._run("plain SQL", text.argument, first=first)
            self._expect_answers(rows, "auto")
            if self.odd:
                return
            plans = self.rng.choice(["force_generic_plan", "force_custom_plan"])
            values = ", ".join(text.parameters)
            ask = self.session.value
            types = [ask(f"SELECT pg_typeof({value})") for value in text.parameters]
            prepare = (
                f"SET LOCAL plan_cache_mode = {plans}; PREPARE statement"
                + (f"({', '.join(types)})" if values else "")
                + f" AS {text.parameterised if values else text.argument}\n; "
            )
            execute = f"EXECUTE statement({values})" if values else "EXECUTE statement"
            rows = self._run("prepared SQL", execute, first=prepare)
            self._expect_answers(rows, "auto")
        finally:
            if not self.session.connection.closed:
                self.session.run("RESET cqa.mode; DEALLOCATE ALL")

    def _view(self):
        create = f"SELECT cqa_create_view('answers', {self.argument}); "
        try:
            rows = self._run("cqa_create_view", "TABLE answers", first=create)
            self._expect_answers(rows, "auto")
        finally:
            if not self.session.connection.closed:
                self.session.run("DROP VIEW IF EXISTS answers")

    def _reports(self):
        audited = self._audit(self.rng.choice(["auto", "auto", "sat"]))
        doubtful = [pair for pair in audited if not self.truth.possible[pair[0]]]
        choices = [(None, None)] + audited[:1]
        if doubtful:
            choices += [self.rng.choice(doubtful)] * 4
        if audited and self.types[0] == "integer":
            answer, as_json = audited[0]
            absent = json.dumps({**json.loads(as_json), self.keys[0]: -77})
            choices.append((("-77",) + answer[1:], absent))
        answer, as_json = self.rng.choice(choices)
        for method in ["fixpoint", "sat"] + ["auto"] * (self.rng.random() < 0.2):
            self._counterexample(method, answer, as_json)

    def _audit(self, method):
        """Return (answer, its JSON) for each possible answer."""
        truth, call = self.truth, f"cqa_audit({self.argument})"
        if self.query.question:
            rows = self._run("cqa_audit", f"SELECT certain FROM {call}", method)
            self._expect([(_flag(sure),) for sure in truth.possible.values()], rows)
            return []
        rows = self._run(
            "cqa_audit",
            f"SELECT t.*, a.certain, a.answer FROM {call} a,"
            f" jsonb_to_record(a.answer) AS t({self.plain_columns})",
            method,
        )
        for row in rows:
            self._expect(sorted(self.keys), sorted(json.loads(row[-1])))
        answers = truth.respell([row[:-2] for row in rows])
        self._expect(
            _sorted((answer, _flag(sure)) for answer, sure in truth.possible.items()),
            _sorted((answer, row[-2]) for answer, row in zip(answers, rows)),
        )
        return _sorted((answer, row[-1]) for answer, row in zip(answers, rows))

    def _counterexample(self, method, answer, as_json):
        truth, whole = self.truth, answer is None
        self.session.notices.clear()
        rows = self._run(
            "cqa_counterexample" + (" of the query" if whole else " of an answer"),
            f"SELECT * FROM cqa_counterexample({self.argument}, {quote(as_json)})",
            method,
            self._may_refuse(method, boolean=whole),
        )
        if rows is None:
            return
        returning = {
            part: part.nonempty if whole else part.answers.get(answer, 0)
            for part in truth.parts
        }
        certain = any(repairs == part.all for part, repairs in returning.items())
        if certain or not any(returning.values()):
            self._expect([], rows)
            notices = [n.splitlines()[0] for n in self.session.notices]
            says = ["possible" not in n and "certain" in n for n in notices]
            if says != [certain]:
                which = "certain" if certain else "not possible"
                self._expect(f"one NOTICE that it is {which}", notices)
            return
        self.tally["counterexamples with rows", method] += 1
        self._expect_refutation(rows, returning)

    def _expect_refutation(self, rows, returning):
        places = collections.defaultdict(list)
        for name, row, *place in self.truth.conflicting_rows():
            places[name, json.dumps(row, sort_keys=True)].append(place)
        # Two rows can have the same JSON, as 0 and -0 do: either may be meant.
        readings = [
            places[name, json.dumps(parse_json(keep), sort_keys=True)]
            for name, keep in rows
        ]
        if not all(readings):
            self._expect("whole rows of conflicting blocks", rows)
        if len({(r[0][0], r[0][1]) for r in readings}) < len(rows):
            self._expect("at most one row per block", rows)
        for reading in itertools.product(*readings):
            left = dict(returning)
            for part, _, repairs in reading:
                left[part] &= repairs
            if not any(left.values()):
                return
        self._expect("rows such that no repair that holds them has the answer", rows)

    def _count(self, case):
        truth, tally = self.truth, self.tally
        if truth.certain:
            verdict = "some answer is certain"
        else:
            verdict = "possible, none certain" if truth.possible else "none possible"
        tally["verdict", verdict] += 1
        tally["cqa_certain is", str(truth.never_empty).lower()] += 1
        tally["class", self.class_] += 1
        for name, _ in case.odd:
            tally["under an odd setting of", name] += 1
        tally["auto chooses", self.plan["method"]] += 1
        tally["auto chooses", "blocks read by index"] += self.by_index
        tally["oracle", "repairs"] += sum(part.count for part in truth.parts)
