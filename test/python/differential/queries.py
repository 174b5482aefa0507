"""What a random query asks: atoms, conditions and outputs.

How it is written is left to the module spelling.
"""

from dataclasses import dataclass, field, replace

from .datatypes import INTEGER

WHOLE_ROW = "*"


@dataclass(frozen=True)
class Atom:
    """An item of FROM: a table, or else source, which mostly has table's rows."""

    alias: str
    table: object
    source: str = ""
    exposed: tuple = ()  # with source: (column, its SQL) pairs

    @property
    def columns(self):
        return [name for name, _ in self.exposed] or self.table.columns

    @property
    def key(self):
        return self.columns[:1] if self.source else list(self.table.key)


@dataclass(frozen=True)
class Expr:
    """SQL with {0}, {1}, ... for the (alias, column) pairs in refs."""

    template: str
    refs: tuple = ()
    constant: str = ""  # the SQL for {c}, which may turn into a parameter
    wish: tuple = ()  # numbers in refs[0] that make a condition true
    integer: bool = True
    portable: bool = True  # means the same in SQLite and DuckDB
    may_fail: bool = False

    @property
    def is_join(self):
        return self.template == "{0} = {1}"

    @property
    def equates(self):
        """Is it a join, with or without a COLLATE clause?"""
        return self.template.partition(" COLLATE ")[0] == "{0} = {1}"

    @property
    def aliases(self):
        return {alias for alias, _ in self.refs}


@dataclass
class Body:
    """One SELECT.  A pure tree is a rooted tree query just as the paper has them."""

    atoms: list = field(default_factory=list)
    conditions: list = field(default_factory=list)
    outputs: list = field(default_factory=list)
    pure_tree: bool = False

    def add(self, table):
        self.atoms.append(Atom(f"x{len(self.atoms)}", table))
        return self.atoms[-1]

    def join(self, left, right):
        self.conditions.append(Expr("{0} = {1}", (left, right)))

    def joined(self):
        """The (alias, column) pairs that its joins compare."""
        return [ref for expr in self.conditions if expr.equates for ref in expr.refs]

    def expressions(self):
        return self.conditions + self.outputs


def column(ref):
    return Expr("{0}", (ref,))


def any_column(rng, *atoms):
    atom = rng.choice(atoms)
    return atom.alias, rng.choice(atom.columns)


# Several imply others, so that a homomorphism can map one onto another.
FILTERS = [
    Expr("{0} > 0", wish=(1, 2, 3)),
    Expr("{0} > 1", wish=(2, 3)),
    Expr("{0} >= 1", wish=(1, 2)),
    Expr("{0} < 2", wish=(0, 1)),
    Expr("{0} < {c}", constant="3", wish=(0, 1, 2)),
    Expr("{0} <> {c}", constant="0", wish=(1, 2)),
    Expr("NOT ({0} = 1)", wish=(0, 2)),
    Expr("{0} IN (1, 2)", wish=(1, 2)),
    Expr("{0} NOT IN (0, 3)", wish=(1, 2)),
    Expr("{0} BETWEEN 1 AND 2", wish=(1, 2)),
    Expr("{0} IS NULL", wish=(None,)),
    Expr("{0} IS NOT NULL", wish=(0, 1, 2)),
    Expr("({0} = 1 OR {0} IS NULL)", wish=(1, None)),
    Expr("coalesce({0}, 1) = 1", wish=(1, None)),
    Expr("{0} + 1 = 2", wish=(1,)),
    Expr("{0} = {0}", wish=(0, 1, 2)),
    Expr("CAST({0} AS text) LIKE '1%'", wish=(1,)),
    Expr("{0} IS DISTINCT FROM 1", wish=(0, 2, None)),
    Expr("({0} > 1) IS NOT TRUE", wish=(0, 1, None), portable=False),
    Expr("{0} % 2 = 0", wish=(0, 2), portable=False),
    Expr("{0} = ANY (ARRAY[0, 1, NULL])", wish=(0, 1), portable=False),
    Expr("CASE WHEN {0} <> 0 THEN 6 / {0} > 2 END", wish=(1, 2), portable=False),
]
COMPARISONS = [
    Expr("{0} < {1}"),
    Expr("{0} <= {1}"),
    Expr("{0} <> {1}"),
    Expr("{0} + 1 = {1}"),
    Expr("{0} + {1} > {c}", constant="1"),
    Expr("({0} = 1 OR {1} = 1)", wish=(1,)),
    Expr("({0} = {1} OR {1} IS NULL)"),
    Expr("coalesce({0}, 0) = coalesce({1}, 0)"),
    Expr("{0} IS NOT DISTINCT FROM {1}"),
    Expr("({0}, 1) < ({1}, 2)", portable=False),
]
UNARY_OUTPUTS = [
    Expr("{0} + {c}", constant="1"),
    Expr("coalesce({0}, 0)"),
    Expr("nullif({0}, 1)"),
    Expr("CASE WHEN {0} > 0 THEN 1 ELSE 0 END"),
    Expr("{0} / 2", portable=False),
    Expr("{0} > 0", integer=False),
    Expr("{0} IS NULL", integer=False),
    Expr("CAST({0} AS text)", integer=False),
    Expr("ARRAY[{0}]", integer=False, portable=False),
]
BINARY_OUTPUTS = [
    Expr("{0} + {1}"),
    Expr("{0} * {1}"),
    Expr("coalesce({0}, {1})"),
    Expr("greatest({0}, {1})", portable=False),
    Expr("{0} <= {1}", integer=False),
]


def over(expr, *refs):
    return replace(expr, refs=refs)


class Integers:
    """The expressions that suit integer columns."""

    def constant(self, rng, body, ref):
        n = rng.randrange(3)
        template = "{0} = {c}" if rng.random() < 0.9 else "{c} = {0}"
        return Expr(template, (ref,), str(n), (n,))

    def filter(self, rng, body, ref):
        return over(rng.choice(FILTERS), ref)

    def comparison(self, rng, left, right):
        return over(rng.choice(COMPARISONS), left, right)

    def output(self, rng, ref, other):
        if ref != other and rng.random() < 0.4:
            return over(rng.choice(BINARY_OUTPUTS), ref, other)
        return over(rng.choice(UNARY_OUTPUTS), ref)


class AnyType:
    """The expressions that suit every type with a B-tree operator class."""

    # A cast to text tells apart equal values, such as 1.0 and 1.00.
    AS_WRITTEN = "format('%s', {0}) COLLATE \"C\""

    def _against(self, rng, body, ref, operator, wish):
        table = next(atom.table for atom in body.atoms if atom.alias == ref[0])
        type_, n = table.types[ref[1]], rng.randrange(3)
        literal = type_.literal(rng.choice(type_.spellings(n)))
        return Expr("{0} " + operator + " {c}", (ref,), literal, wish(n))

    def constant(self, rng, body, ref):
        return self._against(rng, body, ref, "=", lambda n: (n,))

    def filter(self, rng, body, ref):
        if rng.random() < 0.5:
            test = rng.choice(["length({}) % 2 = 1", "md5({}) < '9'"])
            return Expr(test.format(self.AS_WRITTEN), (ref,), portable=False)
        operator = rng.choice(["<>", ">=", "IS DISTINCT FROM"])
        return self._against(rng, body, ref, operator, lambda n: (n + 1,))

    def comparison(self, rng, left, right):
        operator = rng.choice(["<>", "<=", "IS NOT DISTINCT FROM"])
        return Expr("{0} " + operator + " {1}", (left, right))

    def output(self, rng, ref, other):
        return Expr(self.AS_WRITTEN, (ref,), integer=False, portable=False)


class LastDigits:
    """Expressions that give the same for n and n + 100."""

    DIGITS = "right({0}::text, 2)"

    def constant(self, rng, body, ref):
        n = rng.randrange(3)
        return Expr(f"{self.DIGITS} = '{n:02}'", (ref,), wish=(n,))

    def filter(self, rng, body, ref):
        return Expr(f"{self.DIGITS} > '0{rng.randrange(2)}'", (ref,), wish=(2, 3))

    def comparison(self, rng, left, right):
        return Expr(rng.choice(["{0} <> {1}", "{0} <= {1}"]), (left, right))

    def output(self, rng, ref, other):
        return Expr(self.DIGITS, (ref,), integer=False)


def random_tree(rng, tables, words, pure=False, boolean=False):
    """A rooted tree of up to six atoms.

    The backward rule matters when the top of a tree repeats itself and the
    bottom departs from the pattern.  So there is a spine that mostly cycles
    through one or two tables, and each column has a habit that it mostly keeps.
    """
    wide = [table for table in tables if table.others]
    cycle = rng.sample(wide, rng.choice([1, 1, 1, 2, 2, 3]))
    length = rng.choice([1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6])
    spine = [
        cycle[n % len(cycle)] if rng.random() < 0.9 else rng.choice(wide)
        for n in range(length)
    ]
    pointer = {table: rng.choice(table.others) for table in wide}
    growth = _TreeGrowth(rng, tables, words, pure, boolean or rng.random() < 0.3)
    body, habits = growth.body, {}
    atoms = [body.add(table) for table in spine]
    for atom, below in zip(atoms, atoms[1:] + [None]):
        for name in atom.table.others:
            ref = atom.alias, name
            if below and name == pointer[atom.table]:
                body.join(ref, (below.alias, below.key[0]))
            elif below and rng.random() < 0.85:
                habit = habits.setdefault((atom.table, name), growth.choose(0.6))
                growth.fill(ref, *habit)
            else:
                growth.fill(ref, *growth.choose(0.6 if below else 0.35))
    if not pure and not growth.boolean and rng.random() < 0.3:
        body.outputs.append(column(any_column(rng, *body.atoms)))
    if not growth.boolean and not body.outputs and atoms[-1].table.others:
        growth.output_if_unused((atoms[-1].alias, rng.choice(atoms[-1].table.others)))
    return body


class _TreeGrowth:
    """Fills the columns of a tree that do not continue its spine."""

    def __init__(self, rng, tables, words, pure, boolean):
        self.rng, self.tables, self.words, self.boolean = rng, tables, words, boolean
        self.body = Body(pure_tree=pure)
        self.actions = ["constant", "constant", "child", "child"]
        if not boolean:
            self.actions += ["output", "output", "output", "same output"]
        if not pure:
            self.actions += ["filter", "filter"] + ([] if boolean else ["computed"])

    def choose(self, blank):
        """An action, and a seed that makes it do the same thing again."""
        action = "blank" if self.rng.random() < blank else self.rng.choice(self.actions)
        return action, self.rng.getrandbits(32)

    def output_if_unused(self, ref):
        if not any(ref in expr.refs for expr in self.body.conditions):
            self.body.outputs.append(column(ref))

    def fill(self, ref, action, seed):
        if action == "blank":
            return
        body, rng = self.body, type(self.rng)(seed)
        if action == "constant":
            body.conditions.append(self.words.constant(rng, body, ref))
        elif action == "filter":
            body.conditions.append(self.words.filter(rng, body, ref))
        elif action == "child" and len(body.atoms) < 6:
            child = body.add(rng.choice(self.tables))
            body.join(ref, (child.alias, child.key[0]))
            for name in child.table.others:
                if rng.random() < 0.4:
                    action = rng.choice(self.actions)
                    self.fill((child.alias, name), action, rng.getrandbits(32))
        elif action == "same output" and body.outputs:
            body.join(body.outputs[0].refs[0], ref)
        elif action in ("output", "same output") and len(body.outputs) < 3:
            body.outputs.append(column(ref))
        elif action == "computed" and len(body.outputs) < 3:
            body.outputs.append(self.words.output(rng, ref, ref))


def _link(rng, body, old, new):
    """Join two atoms in one of the ways that keys tell apart."""
    how = rng.choice(["down", "down", "down", "up", "same key", "any", "any"])
    if how == "up":
        old, new = new, old
    if how == "same key":
        pairs = zip(old.key, new.key)
    elif how == "any":
        pairs = [(rng.choice(old.columns), rng.choice(new.columns))]
    else:
        names = rng.sample(old.columns, len(old.columns))
        if rng.random() < 0.7:
            names.sort(key=lambda name: name in old.key)
        pairs = zip(names, new.key)
    for left, right in pairs:
        body.join((old.alias, left), (new.alias, right))


def _some(rng, *weights):
    return range(rng.choices(range(len(weights)), weights)[0])


def random_join(rng, tables, words, connected=False, source=None):
    """A join of any shape.  source(alias), if given, makes one of its atoms."""
    body = Body()
    size = rng.choice([1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5])
    # Tables that can conflict tend to come first.
    tables = sorted(
        tables, key=lambda t: rng.random() + 0.5 * (t.clean or not t.others)
    )
    if rng.random() < 0.4:
        chosen = tables[:size]
    else:
        chosen = rng.choices(tables[: rng.choice([1, 2, 2, 3])], k=size)
    for table in chosen:
        body.add(table)
    if source:
        body.atoms.insert(rng.randint(0, size), source(f"x{size}"))
    atoms = body.atoms
    for n, atom in enumerate(atoms[1:], 1):
        if connected or rng.random() < 0.92:
            _link(rng, body, rng.choice(atoms[:n]), atom)
    if len(atoms) > 1 and rng.random() < 0.25:
        _link(rng, body, atoms[-1], atoms[0])

    def pick():
        return any_column(rng, *atoms)

    for _ in _some(rng, 8, 1):
        body.join(pick(), pick())
    for _ in _some(rng, 12, 4, 1):
        body.conditions.append(words.constant(rng, body, pick()))
    for _ in _some(rng, 12, 4, 2):
        body.conditions.append(words.filter(rng, body, pick()))
    for _ in _some(rng, 16, 3, 1):
        body.conditions.append(words.comparison(rng, pick(), pick()))
    if rng.random() < 0.15:
        body.outputs += [column((atoms[0].alias, name)) for name in atoms[0].key]
    for _ in _some(rng, 5, 8, 4, 1):
        computed = rng.random() < 0.2
        ref = pick()
        body.outputs.append(words.output(rng, ref, pick()) if computed else column(ref))
    return body


def random_pair(rng, tables):
    """Two tables and one link, which mostly has a rewriting and certain answers."""
    body = Body()
    _link(rng, body, *[body.add(table) for table in rng.sample(tables, 2)])
    return body


def variant(rng, body, words):
    """The body with its filters changed: another branch for a UNION."""
    conditions = [
        words.constant(rng, body, expr.refs[0]) if expr.wish else expr
        for expr in body.conditions
    ]
    if conditions == body.conditions:
        conditions.append(words.filter(rng, body, any_column(rng, *body.atoms)))
    return replace(body, conditions=conditions, pure_tree=False)


def align_outputs(rng, bodies):
    """Give the branches of a UNION equally many outputs, all integers."""
    width = len(bodies[0].outputs)
    for body in bodies:
        outputs = [expr for expr in body.outputs if expr.integer][:width]
        while len(outputs) < width:
            constant = Expr(INTEGER.literal(str(rng.randrange(2))))
            plain = column(any_column(rng, *body.atoms))
            outputs.append(constant if rng.random() < 0.1 else plain)
        body.outputs = outputs
