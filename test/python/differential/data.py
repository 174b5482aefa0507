"""Small databases on which a query is often, but not always, certain.

Uniformly random rows rarely satisfy a join.  So witnesses are planted: the
first freely, later ones through a block of an earlier one, often by way of
another atom, which is what rewinding does.  Then rows are damaged.
"""

import collections
import math


def _variables(body):
    """Map each joined (alias, column) to one member of its class."""
    parent = {}

    def find(ref):
        while ref in parent:
            ref = parent[ref]
        return ref

    for expr in body.conditions:
        if expr.equates and find(expr.refs[0]) != find(expr.refs[1]):
            parent[find(expr.refs[0])] = find(expr.refs[1])
    return {ref: find(ref) for ref in body.joined()}


class _Planter:
    def __init__(self, rng, bodies, null_keys):
        self.rng, self.null_keys = rng, null_keys
        # Conditions that cannot be planted hold by luck, more often on few values.
        planned = all(e.wish or e.equates for b in bodies for e in b.conditions)
        self.domain = rng.choice([3, 4, 6, 10, 30, 30] if planned else [3, 3, 4, 6])
        self.nulls = rng.choice([0, 0, 0.1, 0.25])
        self.rows = []  # (table, {column: number}, the atom planted for)
        self.answer = {}

    def number(self, nullable=True):
        if nullable and self.rng.random() < self.nulls:
            return None
        return self.rng.randrange(self.domain)

    def witness(self, body):
        rng, joined, values = self.rng, _variables(body), {}

        def fix(ref, value):
            return values.setdefault(joined.get(ref, ref), value)

        for expr in body.conditions:
            if expr.wish:
                fix(expr.refs[0], rng.choice(expr.wish))
        atoms = [atom for atom in body.atoms if atom.table]
        if self.rows and rng.random() < 0.85:
            self.overlap(atoms, fix)
        same_answer = rng.random() < 0.8
        for n, expr in enumerate(body.outputs):
            for place, ref in enumerate(expr.refs):
                if not same_answer or (n, place) not in self.answer:
                    self.answer[n, place] = self.number(ref not in joined)
                self.answer[n, place] = fix(ref, self.answer[n, place])
        for atom in atoms:
            refs = [(atom.alias, name) for name in atom.table.columns]
            row = {ref[1]: fix(ref, self.number(ref not in joined)) for ref in refs}
            self.rows.append((atom.table, row, atom))

    def overlap(self, atoms, fix):
        """Send a new witness through the block of an existing row.

        Mostly that row was planted for a later atom, so in a tree a lower one.
        """
        pairs = [
            (atom, row, atom.alias < planted.alias)
            for atom in atoms
            for table, row, planted in self.rows
            if table is atom.table and table.others and planted
        ]
        if not pairs:
            return
        shifted = [pair for pair in pairs if pair[2]]
        atom, row, _ = self.rng.choice(
            shifted if shifted and self.rng.random() < 0.7 else pairs
        )
        for name in row if self.rng.random() < 0.15 else atom.table.key:
            fix((atom.alias, name), row[name])

    def noise(self, table):
        self.rows.append((table, {c: self.number() for c in table.columns}, None))

    def damage(self):
        rng = self.rng
        n = rng.randrange(len(self.rows))
        table, row, _ = self.rows[n]
        how = rng.choice(["rival"] * 4 + ["cycle", "twin", "lose", "null key"])
        row = dict(row)
        if how == "lose":
            del self.rows[n]
            return
        if how == "null key":
            row[rng.choice(table.key)] = None
            self.rows.append((table, dict(row), None))
        if how != "twin" and table.others:
            keys = [r[t.key[0]] for t, r, _ in self.rows if t is table]
            other = rng.choice(keys if how == "cycle" else [self.number()] * 4 + [None])
            row[rng.choice(table.others)] = other
        self.rows.append((table, row, None))

    def conflicts(self):
        return sum(len(set(rows)) > 1 for rows in self.blocks().values())

    def blocks(self):
        blocks = collections.defaultdict(list)
        for table, row, _ in self.rows:
            key = tuple(row[name] for name in table.key)
            if table.kind in ("primary", "inherited") or not self.null_keys:
                if None in key:
                    continue
            blocks[table, key].append(tuple(row.values()))
        return blocks


def random_rows(rng, bodies, tables, offset=0):
    """Map each table to its rows.

    With an offset, it is added to every number and no key is NULL, so that
    databases with different offsets share neither blocks nor joins.
    """
    planter = _Planter(rng, bodies, null_keys=not offset)
    for _ in range(rng.choice([1, 2, 2, 2, 3, 3, 4, 5])):
        planter.witness(rng.choice(bodies))
    planted = {table for table, _, _ in planter.rows}
    for table in tables:
        for _ in range(
            rng.choice([0, 0, 0, 1, 2] if table in planted else [0, 2, 3, 5])
        ):
            planter.noise(table)
    # Witnesses of a long self-join already get in each other's way.
    damages = [0, 0, 0, 1, 2] if planter.conflicts() > 1 else [0, 1, 1, 2, 3, 4, 6]
    for _ in range(rng.choice(damages)):
        if planter.rows:
            planter.damage()

    blocks = []
    for (table, _), rows in planter.blocks().items():
        rows = rows[:1] if table.kind == "primary" else rows
        blocks.append((table, [_spell(rng, table, row, offset) for row in rows]))
    _limit_repairs(rng, [rows for table, rows in blocks if not table.clean])
    result = {table: [] for table in tables}
    for table, rows in blocks:
        result[table] += rows
    for rows in result.values():
        rng.shuffle(rows)
    return result


def _spell(rng, table, row, offset):
    return tuple(
        None if n is None else rng.choice(type_.spellings(n + offset))
        for type_, n in zip(table.types.values(), row)
    )


def _limit_repairs(rng, blocks):
    most = 512 if rng.random() < 0.05 else 48
    while math.prod(len(set(rows)) for rows in blocks) > most:
        rng.choice([rows for rows in blocks if len(rows) > 1]).pop()
