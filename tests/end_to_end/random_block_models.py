"""Seeded block models in the shapes that people write. Every number is a short decimal."""

import random
from dataclasses import dataclass, field
from math import inf

from gmpy2 import mpq

BIG_MS = [100, 10**4, 10**5, 10**6, 10**7, 10**8, 10**9, 10**12]


@dataclass
class Column:
    cost: mpq
    lower: mpq
    upper: mpq
    integer: bool


@dataclass
class Row:
    terms: dict
    lower: mpq
    upper: mpq


@dataclass
class Model:
    """It minimises `sign` times the costs."""

    sign: int = 1
    columns: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    blocks: list = field(default_factory=list)

    def write(self, folder):
        def number(value):
            return f"{float(value):+}"

        def sum_of(terms):
            return " ".join(f"{number(value)} x{j}" for j, value in terms.items())

        lines = ["Minimize" if self.sign > 0 else "Maximize"]
        lines += [sum_of(dict(enumerate(column.cost for column in self.columns))), "Subject To"]
        for i, row in enumerate(self.rows):
            lines += [f"r{i}: {number(row.lower)} <= {sum_of(row.terms)} <= {number(row.upper)}"]
        lines += ["Bounds"]
        for j, column in enumerate(self.columns):
            lines += [f"{number(column.lower)} <= x{j} <= {number(column.upper)}"]
        lines += ["General", *(f"x{j}" for j, c in enumerate(self.columns) if c.integer), "End"]
        (folder / "model.lp").write_text("\n".join(lines))
        lines = [f"NBLOCKS {len(self.blocks)}"]
        for k, rows in enumerate(self.blocks):
            lines += [f"BLOCK {k + 1}", *(f"r{i}" for i in rows)]
        (folder / "model.dec").write_text("\n".join(lines))
        return folder / "model.lp"


class Builder:
    """Builds around a feasible point. One model in eight then has some sides moved."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick, self.between = self.random.choice, self.random.randint
        self.model = Model(sign=self.pick([1, -1]))
        self.point, self.units = [], []
        self.mixed = self.between(0, 3) == 0
        self.spoiled = self.between(0, 7) == 0
        self.cost_step = self.pick([1, 1, 5, mpq(1, 100)])
        self.unit = self.money = 1

    def build(self):
        shapes = [self.shortfall, self.fixed_charges, self.lot_sizing, self.either_or]
        shapes += [self.general_integers, self.free_columns]
        shared = self.column(self.cost(), 0, 2, 1, True) if self.between(0, 4) == 0 else None
        for _ in range(self.between(1, 4)):
            if self.mixed:
                self.unit = mpq(10) ** self.between(-2, 3)
                self.money = mpq(10) ** self.between(-2, 4)
            first = len(self.model.rows)
            self.pick(shapes)()
            if shared is not None:
                self.row_around({shared: 1, len(self.point) - 1: 1 / self.units[-1]})
            self.model.blocks.append(range(first, len(self.model.rows)))
        for _ in range(self.pick([0, 0, 1, 2])):
            self.amount(self.cost(1, 30), self.pick([5, inf]), self.between(0, 3))
        for _ in range(self.between(0, 3)):
            chosen = self.random.sample(range(len(self.point)), min(len(self.point), 4))
            self.row_around({j: self.pick([1, 1, 1, 2, 5, -1]) / self.units[j] for j in chosen})
        return self.model

    def cost(self, least=-9, most=9):
        if self.cost_step < 1:
            return self.between(100 * least, 100 * most) * self.cost_step
        return self.between(least, most) * self.cost_step

    def column(self, cost, lower, upper, value, integer, unit=1):
        unit = mpq(unit)
        cost = self.model.sign * self.money * cost / unit
        self.model.columns.append(Column(cost, lower * unit, upper * unit, integer))
        self.point.append(value * unit)
        self.units.append(unit)
        return len(self.point) - 1

    def amount(self, cost, upper, value, lower=0):
        return self.column(cost, lower, upper, value, False, self.unit)

    def switch(self, value=1):
        return self.column(self.cost(0, 20), 0, 1, value, True)

    def row(self, terms, lower=-inf, upper=inf):
        self.model.rows.append(Row(terms, lower, upper))

    def row_around(self, terms, unit=1, kinds="<>=R"):
        level = sum(value * self.point[j] for j, value in terms.items())
        if self.spoiled and self.between(0, 2) == 0:
            level += unit * mpq(self.between(-60, 60), 2)
        kind = self.pick(kinds)
        below, above = (0 if kind == "=" else mpq(self.between(0, 6), 2) for _ in "ab")
        self.row(
            terms,
            -inf if kind == "<" else level - unit * below,
            inf if kind == ">" else level + unit * above,
        )

    def open_with_big_m(self, amount):
        big = max(self.pick(BIG_MS), 100 * self.unit)
        form = self.between(0, 4)
        if form == 0:
            self.row({amount: 1, self.switch(0): big}, upper=big)
        elif form == 1:
            self.row({amount: mpq(-1, 1) / big, self.switch(): 1}, lower=0)
        else:
            self.row({amount: 1, self.switch(): -big}, upper=0)

    def shortfall(self):
        made = self.amount(self.pick([0, self.cost(0, 2)]), self.pick([20, inf]), 1)
        short = self.amount(self.cost(1, 5), self.pick([20, inf]), self.between(1, 12))
        self.row_around({made: 1, short: 1}, self.unit, ">>=")
        sizes = {self.switch(): -self.between(4, 25) * self.unit for _ in range(self.between(1, 3))}
        self.row({made: self.between(1, 4), **sizes}, upper=0)

    def fixed_charges(self):
        amounts = []
        for _ in range(self.between(1, 3)):
            limit = self.pick(["bound", "row", "none"])
            cost = self.cost(0 if limit == "none" else -9)
            amounts += [self.amount(cost, 9 if limit == "bound" else inf, self.between(0, 9))]
            self.open_with_big_m(amounts[-1])
            if limit == "row":
                self.row({amounts[-1]: 1}, upper=9 * self.unit)
        if self.between(0, 2):
            self.row_around(dict.fromkeys(amounts, 1), self.unit)

    def lot_sizing(self):
        stock = {}
        for _ in range(self.between(2, 3)):
            made = self.amount(self.cost(0, 5), inf, self.between(2, 9))
            self.open_with_big_m(made)
            kept = self.amount(self.cost(0, 3), self.pick([inf, 12]), self.between(0, 2))
            self.row_around({made: 1, kept: -1, **stock}, self.unit, "=")
            stock = {kept: 1}

    def either_or(self):
        self.unit = 1
        first, second = self.between(1, 5), self.between(1, 5)
        horizon = self.pick([20, inf])
        a, b = self.amount(self.cost(0), horizon, 0), self.amount(self.cost(0), horizon, first)
        a_first, big = self.column(0, 0, 1, 1, True), self.pick(BIG_MS)
        self.row({a: 1, b: -1, a_first: big}, upper=big - first)
        self.row({b: 1, a: -1, a_first: -big}, upper=-second)

    def general_integers(self):
        columns = []
        for _ in range(self.between(2, 3)):
            lower = self.pick([0, 0, -1])
            columns += [self.column(self.cost(), lower, 2, self.between(lower, 2), True)]
        for _ in range(self.between(1, 2)):
            self.row_around({j: mpq(self.between(1, 30), self.pick([1, 10])) for j in columns})

    def free_columns(self):
        columns = [self.column(self.cost(), 0, 2, self.between(0, 2), True)]
        for _ in range(self.between(1, 3)):
            lower, upper = self.pick([-inf, 0, 0, -3]), self.pick([inf, 4, 4])
            columns += [self.amount(self.cost(), upper, self.between(0, 4), lower)]
        for _ in range(self.between(1, 3)):
            self.row_around({j: self.pick([1, 1, 2, 7, -1, -3]) / self.units[j] for j in columns})


def random_model(seed):
    return Builder(seed).build()
