"""Writes a query as SQL, in one of many equivalent ways, or in tree notation."""

import functools
import random
from dataclasses import dataclass

from .queries import WHOLE_ROW, Expr, column

DIRECTIONS = ["", " DESC", " NULLS FIRST", " DESC NULLS LAST"]


@dataclass(frozen=True)
class Text:
    """A query written out."""

    argument: str  # what cqa is given
    sql: str  # what the oracle runs; for a question, the query asked about
    views: tuple = ()  # (name, definition) of the unkeyed views that it reads
    order: tuple = ()  # (output number, direction) pairs
    parameterised: str = ""  # argument, with $n for constants
    parameters: tuple = ()


@dataclass(frozen=True, eq=False)
class Query:
    """The UNION of some bodies."""

    bodies: list
    form: str = "select"  # or a yes-or-no question: "exists", "notation"
    style: int = 0  # seeds the spelling; 0 is the plainest
    # Without nesting there is at most one subquery, in WHERE.  Others could be slow
    # on large tables, or could let DISTINCT choose between 1.0 and 1.00.
    nesting: bool = True

    @property
    def question(self):
        return self.form != "select"

    @property
    def width(self):
        return 1 if self.question else len(self.bodies[0].outputs) or 1

    def expressions(self):
        return [expr for body in self.bodies for expr in body.expressions()]

    def sort_keys(self, rows):
        """What ORDER BY looks at in each row: rows that tie may come in any order."""
        return [[row[n] for n, _ in self.text.order] for row in rows]

    @functools.cached_property
    def unmerged(self):
        """The SQL without the DISTINCT, GROUP BY or UNION that hide spellings."""
        return _Writer(self, merges=False).query()

    @functools.cached_property
    def text(self):
        writer = _Writer(self)
        sql = writer.query()
        if self.form == "notation":
            return Text(_notation(self.bodies[0], writer.rng), sql)
        frame = "SELECT EXISTS ({})" if self.question else "{}"
        parameters = []
        marked = _Writer(self, parameters).query() if not writer.views else sql
        return Text(
            frame.format(sql),
            sql,
            tuple(writer.views),
            writer.order,
            frame.format(marked),
            tuple(parameters),
        )


def _notation(body, rng):
    atoms = {atom.alias: atom for atom in body.atoms}
    below = {expr.refs[0]: expr for expr in body.conditions}

    def child(ref):
        expr = below.get(ref)
        if expr is None:
            return rng.choice("__⊥")
        return write(atoms.pop(expr.refs[1][0])) if expr.is_join else expr.constant

    def write(atom):
        name = atom.table.name
        name = rng.choice([name, name, name.upper(), f'"{name}"'])
        children = [child((atom.alias, other)) for other in atom.table.others]
        return f"{name}({rng.choice([',', ', ']).join(children)})" if children else name

    text = write(atoms.pop(body.atoms[0].alias))
    if atoms:
        raise ValueError("not a tree")
    return text


class _Writer:
    """Spells one query.  A scope maps (alias, column) to the SQL that reads it."""

    def __init__(self, query, parameters=None, merges=True):
        self.source, self.parameters, self.merges = query, parameters, merges
        self.rng = random.Random(query.style)
        self.views, self.order, self.serial = [], (), 0

    def chance(self, probability):
        return self.source.style != 0 and self.rng.random() < probability

    def fresh(self, prefix):
        self.serial += 1
        return f"{prefix}{self.serial}"

    def write(self, expr, scope):
        constant = expr.constant
        if constant and self.parameters is not None:
            self.parameters.append(constant)
            constant = f"${len(self.parameters)}"
        return expr.template.format(*(scope[ref] for ref in expr.refs), c=constant)

    def query(self):
        branches = []
        for body in self.source.bodies:
            outputs = body.outputs or [Expr("1")]
            names = [self.output_name(expr) for expr in outputs]
            branches.append(
                self.select(body.atoms, body.conditions, outputs, names, {})
            )
        while len(branches) > 1:
            n = self.rng.randrange(len(branches) - 1)
            union = "UNION ALL" if self.chance(0.5) or not self.merges else "UNION"
            branches[n] = f"({branches[n]}) {union} ({branches.pop(n + 1)})"
        sql = branches[0]
        if not self.source.question and self.chance(0.15):
            numbers = self.rng.sample(range(self.source.width), self.source.width)
            self.order = tuple(
                (n, self.rng.choice(DIRECTIONS))
                for n in numbers[: self.rng.randint(1, 3)]
            )
            sql += " ORDER BY " + ", ".join(f"{n + 1}{way}" for n, way in self.order)
        return sql

    def output_name(self, expr):
        """Often the column's own name, so that names repeat."""
        if expr.template == "{0}" and expr.refs[0][1] != WHOLE_ROW:
            return expr.refs[0][1] if not self.chance(0.1) else '"Out put"'
        return "o"

    def select(self, atoms, conditions, outputs, names, outer):
        scope, conditions = dict(outer), list(conditions)
        hidden = []
        if self.source.nesting or not outer:
            atoms, hidden = self.hide(atoms, outputs)
        inner = _take(conditions, lambda e: e.aliases & {a.alias for a in hidden})
        outputs, prefix, derived = list(outputs), "", None
        if self.source.nesting and self.chance(0.2):
            count = self.rng.randint(1, len(atoms))
            wrapped = self.rng.sample(atoms, count)
            atoms = [atom for atom in atoms if atom not in wrapped]
            _expose(atoms, scope)
            prefix, derived = self.derive(wrapped, conditions, inner, outputs, scope)
        if not derived and not any(a.source for a in atoms) and self.chance(0.12):
            from_list = self.join_by_name(atoms, conditions, scope)
        else:
            _expose(atoms, scope)
            from_list = self.join(atoms, conditions, scope, derived)
        where = [self.write(expr, scope) for expr in conditions]
        if hidden:
            where.append(self.sublink(hidden, inner, scope))
        targets = [f"{self.write(e, scope)} AS {n}" for e, n in zip(outputs, names)]
        may_merge = self.merges and (self.source.nesting or not outer)
        distinct = "DISTINCT " if self.chance(0.1) and may_merge else ""
        sql = f"{prefix}SELECT {distinct}{', '.join(targets)} FROM {from_list}"
        if where:
            sql += " WHERE " + " AND ".join(where)
        if self.chance(0.07) and may_merge:
            sql += " GROUP BY " + ", ".join(str(n + 1) for n in range(len(targets)))
        return sql

    def hide(self, atoms, outputs):
        """Split off atoms, with no outputs, to go into EXISTS or IN."""
        shown = {alias for expr in outputs for alias in expr.aliases}
        idle = [atom for atom in atoms if atom.alias not in shown]
        most = min(len(idle), len(atoms) - 1)
        if not most or not self.chance(0.2):
            return atoms, []
        hidden = self.rng.sample(idle, self.rng.randint(1, most))
        return [atom for atom in atoms if atom not in hidden], hidden

    def sublink(self, atoms, conditions, scope):
        aliases = {atom.alias for atom in atoms}
        links = [e for e in conditions if e.is_join and not e.aliases <= aliases]
        if not links or self.chance(0.5):
            return f"EXISTS ({self.select(atoms, conditions, [Expr('1')], 'o', scope)})"
        link = self.rng.choice(links)
        outside, inside = sorted(link.refs, key=lambda ref: ref[0] in aliases)
        rest = [expr for expr in conditions if expr is not link]
        subquery = self.select(atoms, rest, [column(inside)], "o", scope)
        return f"{scope[outside]} IN ({subquery})"

    def derive(self, atoms, conditions, later, outputs, scope):
        """Move atoms into a subquery, WITH or view; return WITH and the FROM item."""
        how = self.rng.choice(["subquery", "lateral", "with", "view"])
        aliases = {atom.alias for atom in atoms}
        inner = _take(
            conditions,
            lambda e: (how == "lateral" or e.aliases <= aliases) and self.chance(0.8),
        )
        name, exports = self.fresh("d"), {}
        for n, expr in enumerate(outputs):
            if expr.aliases <= aliases and not expr.may_fail and self.chance(0.5):
                exports[name, n] = expr
                outputs[n] = column((name, n))
        for expr in conditions + later + outputs:
            exports.update((ref, column(ref)) for ref in expr.refs if ref[0] in aliases)
        names = [self.fresh("c") for _ in exports] or ["o"]
        exported = list(exports.values()) or [Expr("1")]
        sql = self.select(atoms, inner, exported, names, scope)
        scope.update((ref, f"{name}.{c}") for ref, c in zip(exports, names))
        if how == "view":
            self.views.append((f"v{self.source.style}_{name}", sql))
            return "", f"{self.views[-1][0]} {name}"
        if how == "with":
            when = self.rng.choice(["", "", "MATERIALIZED ", "NOT MATERIALIZED "])
            return f"WITH {name} AS {when}({sql}) ", name
        return "", f"{'LATERAL ' if how == 'lateral' else ''}({sql}) {name}"

    def join(self, atoms, conditions, scope, derived):
        if self.chance(0.3):
            atoms = self.rng.sample(atoms, len(atoms))
        items = [atom.source or f"{atom.table.name} {atom.alias}" for atom in atoms]
        if len(items) > 1 and self.chance(0.5):
            sql, seen = items[0], {atoms[0].alias}
            for atom, item in zip(atoms[1:], items[1:]):
                seen.add(atom.alias)
                ready = _take(conditions, lambda expr: expr.aliases <= seen)
                on = " AND ".join(self.write(expr, scope) for expr in ready)
                sql += f" JOIN {item} ON {on}" if on else f" CROSS JOIN {item}"
            items = [sql]
        return ", ".join(items + ([derived] if derived else []))

    def join_by_name(self, atoms, conditions, scope):
        """Rename the columns so that USING or NATURAL makes the joins."""
        named, sql = {}, ""
        for atom in atoms:
            mine, shared = {}, []
            for name in atom.columns:
                ref = atom.alias, name
                mine[ref] = f"{atom.alias}_{name}"
                for expr in conditions:
                    if expr.is_join and ref in expr.refs:
                        partner = named.get(expr.refs[expr.refs[0] == ref])
                        if partner and partner not in shared:
                            mine[ref] = partner
                            shared.append(partner)
                            conditions.remove(expr)
                            break
            item = f"{atom.table.name} {atom.alias}({', '.join(mine.values())})"
            if not sql:
                sql = item
            elif shared and self.chance(0.5):
                sql += f" JOIN {item} USING ({', '.join(shared)})"
            else:
                sql += f" NATURAL JOIN {item}"
            named.update(mine)
            scope[atom.alias, WHOLE_ROW] = atom.alias
        for ref, name in named.items():
            scope[ref] = name if self.chance(0.5) else f"{ref[0]}.{name}"
        return sql


def _take(items, test):
    """Remove from a list, and return, the items that pass a test."""
    taken, left = [], []
    for item in items:
        (taken if test(item) else left).append(item)
    items[:] = left
    return taken


def _expose(atoms, scope):
    for atom in atoms:
        plain = [(name, f"{atom.alias}.{name}") for name in atom.columns]
        scope.update(((atom.alias, c), sql) for c, sql in atom.exposed or plain)
        scope[atom.alias, WHOLE_ROW] = atom.alias
