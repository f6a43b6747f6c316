"""Seeded block and stochastic MILPs that need a search, and their optima by HiGHS."""

import random
from itertools import pairwise
from math import inf

import highspy
import numpy as np

from random_block_models import Column, Model, Row

# No plan makes more than this, so HiGHS gets it in place of a larger big M.
SMALL_M = 500


class Shapes:
    def __init__(self, seed, big_m=None):
        self.random = random.Random(seed)
        self.pick, self.between = self.random.choice, self.random.randint
        self.model = Model(sign=self.pick([1, -1]))
        drawn = self.pick([10**3, 10**6, 10**7, 10**9, 10**11])
        self.big_m = big_m or drawn
        self.cents = self.pick([1, 1, 100])

    def cost(self, least, most):
        return self.between(least * self.cents, most * self.cents) / self.cents

    def column(self, cost, upper=1, integer=True, lower=0):
        self.model.columns.append(Column(self.model.sign * cost, lower, upper, integer))
        return len(self.model.columns) - 1

    def row(self, terms, lower=-inf, upper=inf):
        self.model.rows.append(Row({j: a for j, a in terms.items() if a}, lower, upper))

    def end_block(self):
        first = self.model.blocks[-1].stop if self.model.blocks else 0
        self.model.blocks.append(range(first, len(self.model.rows)))

    def plans(self):
        """Plants with setups, least lots, ramping and an either-or, all under a big M."""
        big, periods = self.big_m, range(self.between(2, 3))
        made, setups = [[] for _ in periods], []
        for _ in range(self.between(2, 4)):
            before = {}
            for t in periods:
                x = self.column(self.between(1, 9), inf, self.between(0, 3) == 0)
                y = self.column(self.between(5, 90))
                ramp = self.column(self.between(1, 4) / 2, inf, False, -inf)
                self.row({x: 1, y: -big}, upper=0)
                self.row({x: 1, y: -self.between(0, 9)}, lower=0)
                self.row({ramp: 1, x: -1} | dict.fromkeys(before, 1), lower=0)
                self.row({ramp: 1, x: 1} | dict.fromkeys(before, -1), lower=-3)
                before = [x]
                made[t].append(x)
                setups.append(y)
            if self.between(0, 1):
                self.row({xs[-1]: self.between(1, 3) for xs in made}, upper=self.between(10, 60))
            if self.between(0, 1):
                high = {made[0][-1]: 1, self.column(0): -big}
                self.row(high, upper=self.between(2, 8))
                self.row(high, lower=self.between(10, 20) - big)
            self.end_block()
        penalty = self.pick([0, 1e3, 1e6, 1e9])
        for xs in made:
            short = [self.column(penalty, inf, False)] if penalty else []
            demand = self.between(5, 40) + 0.5 * (self.between(0, 4) == 0)
            self.row(dict.fromkeys(xs + short, 1), demand, self.pick([demand, inf]))
        self.row(dict.fromkeys(setups, 1), upper=self.between(1, len(setups)))

    def cutting(self):
        """Identical rolls of a few kinds, cut into whole numbers of pieces."""
        most = self.between(1, 4)
        widths = [self.between(7, 45) for _ in range(self.between(3, 6))]
        pieces, rolls = [[] for _ in widths], []
        for _ in range(self.between(1, 2)):
            length, price = self.between(40, 100), self.cost(5, 20)
            costs = [self.pick([0, self.cost(0, 3)]) for _ in widths]
            knives = self.pick([inf, self.between(2, 4)])
            for _ in range(self.between(2, 4)):
                cuts = [self.column(cost, most) for cost in costs]
                rolls.append(self.column(price))
                self.row(dict(zip(cuts, widths, strict=True)) | {rolls[-1]: -length}, upper=0)
                if knives < inf:
                    self.row(dict.fromkeys(cuts, 1), upper=knives)
                self.end_block()
                for own, cut in zip(pieces, cuts, strict=True):
                    own.append(cut)
        exact, bought = self.between(0, 1), self.between(0, 2) == 0
        for own in pieces:
            demand = self.between(1, most)
            extra = [self.column(self.cost(8, 20), self.pick([1, inf]))] if bought else []
            self.row(dict.fromkeys(own + extra, 1), demand, demand if exact else inf)

    def assignment(self):
        """Agents with little room, and costs that fall as the weights rise."""
        agents, jobs = self.between(2, 5), self.between(6, 14)
        takers = [[] for _ in range(jobs)]
        for _ in range(agents):
            weights = [self.between(5, 25) for _ in takers]
            columns = [self.column(30 - weight + self.cost(0, 9)) for weight in weights]
            room = self.pick([0.75, 0.85, 1]) * sum(weights) // agents
            self.row(dict(zip(columns, weights, strict=True)), upper=room)
            self.end_block()
            for own, column in zip(takers, columns, strict=True):
                own.append(column)
        for own in takers:
            self.row(dict.fromkeys(own, 1), 1, 1)

    def mixed(self):
        """Rows of any type over integers and continuous columns, around a point."""
        point = {}

        def add_row(columns):
            terms = {j: self.between(-5, 9) for j in columns} | {columns[0]: self.between(1, 9)}
            level = sum(a * point[j] for j, a in terms.items()) + (self.between(0, 19) == 0) / 2
            below, above = self.pick([(inf, 2), (3, inf), (inf, 0.5), (1, 2), (0, 0)])
            self.row(terms, level - below, level + above)

        def add_column():
            lower, upper = self.pick([(0, 1), (0, 1), (0, 4), (-2, 3), (0, 9)])
            integer = self.between(0, 3) > 0
            top = inf if not integer and self.between(0, 3) == 0 else upper
            j = self.column(self.cost(-9, 9), top, integer, lower)
            point[j] = self.between(lower, upper)
            return j

        for _ in range(self.between(2, 4)):
            columns = [add_column() for _ in range(self.between(2, 5))]
            for _ in range(self.between(1, 3)):
                add_row(columns)
            self.end_block()
        for _ in range(self.between(0, 2)):
            add_column()
        for _ in range(self.between(1, 4)):
            add_row(self.random.sample(list(point), min(len(point), self.between(3, 8))))

    def scenarios(self):
        """Capacities are bought first. Each scenario then assigns its tasks, or pays."""
        first = []
        for _ in range(self.between(2, 3)):
            upper, integer, size = self.pick([(1, True, 14), (3, True, 5), (15, False, 1)])
            first.append((self.column(size * self.cost(1, 3), upper, integer), size))
        count, tasks = self.between(2, 5), self.between(2, 4)
        recourse = self.pick(["drop", "drop", "overtime", "none"])
        for _ in range(count):
            loads = [{j: -size} for j, size in first]
            for _ in range(tasks):
                weight = self.between(2, 9)
                ways = [self.column(self.cost(0, 9)) for _ in first]
                for load, way in zip(loads, ways, strict=True):
                    load[way] = weight + self.between(0, 2)
                dropped = [self.column(self.cost(8, 25))] if recourse == "drop" else []
                self.row(dict.fromkeys(ways + dropped, 1), 1, 1)
            for load in loads:
                over = [self.column(self.cost(2, 5), inf, False)] if recourse == "overtime" else []
                self.row(load | dict.fromkeys(over, -1), upper=0)
            self.end_block()

    def lots(self):
        """Items that are made ahead and stocked, on one machine with setup times."""
        periods, loads = range(self.between(6, 9)), {}
        items = self.between(5, 9)
        for _ in range(items):
            demands = [self.between(1, 90) for _ in periods]
            setup, holding, hours = self.cost(200, 900), self.cost(1, 5), self.between(5, 20)
            before = {}
            for t in periods:
                made, stock = self.column(0, inf, False), self.column(holding, inf, False)
                on = self.column(setup)
                self.row({made: 1, stock: -1} | before, demands[t], demands[t])
                self.row({made: 1, on: -sum(demands[t:])}, upper=0)
                before = {stock: 1}
                loads.setdefault(t, {}).update({made: 1, on: hours})
            self.end_block()
        for load in loads.values():
            self.row(load, upper=80 * items)

    def sites(self):
        """Sites with a fixed cost and a capacity. Each customer is served by one."""
        demands = [self.between(5, 35) for _ in range(self.between(12, 20))]
        count, servers = self.between(5, 8), [[] for _ in demands]
        for _ in range(count):
            room = self.between(15, 45) * sum(demands) // (10 * count)
            opened = self.column(self.cost(200, 400) + 3 * room)
            serves = [self.column(demand * self.between(1, 9)) for demand in demands]
            self.row(dict(zip(serves, demands, strict=True)) | {opened: -room}, upper=0)
            self.end_block()
            for own, column in zip(servers, serves, strict=True):
                own.append(column)
        for own in servers:
            self.row(dict.fromkeys(own, 1), 1, 1)

    def schedule(self, origin):
        """Jobs in a row, each with a release time, a due time and a way to be rushed."""
        ends = []
        for _ in range(self.between(2, 4)):
            release, length = origin + self.between(0, 60), self.between(30, 300)
            start, end = self.column(0, inf, False, release), self.column(0, inf, False)
            late, rushed = self.column(self.cost(1, 3), inf, False), self.column(self.cost(9, 90))
            self.row({end: 1, start: -1, rushed: length // 3}, length, length)
            self.row({end: 1, late: -1}, upper=release + self.between(50, 500))
            self.end_block()
            ends.append((start, end))
        for (_, end), (start, _) in pairwise(ends):
            self.row({start: 1, end: -1}, lower=0)


SHAPES = ["plans", "cutting", "assignment", "mixed", "scenarios"]


def random_milp(seed, shape=None, big_m=None, **sizes):
    shapes = Shapes(seed, big_m)
    getattr(shapes, shape or SHAPES[seed % len(SHAPES)])(**sizes)
    return shapes.model


def optimum_by_highs(model, presolve="on"):
    """Of `sign` times the costs: inf without a solution, and -inf if it is unbounded."""

    def run(weight):
        highs = highspy.Highs()
        options = {"output_flag": False, "presolve": presolve, "mip_rel_gap": 0.0}
        for name, value in (options | {"mip_feasibility_tolerance": 1e-9}).items():
            highs.setOptionValue(name, value)
        for j, column in enumerate(model.columns):
            highs.addVar(float(column.lower), float(column.upper))
            highs.changeColCost(j, weight * model.sign * float(column.cost))
            if column.integer:
                highs.changeColIntegrality(j, highspy.HighsVarType.kInteger)
        for row in model.rows:
            columns = np.array(list(row.terms), np.int32)
            values = np.array(list(row.terms.values()), float)
            highs.addRow(float(row.lower), float(row.upper), len(columns), columns, values)
        highs.run()
        return highs.getModelStatus(), highs.getObjectiveValue()

    status, value = run(1)
    if status == highspy.HighsModelStatus.kOptimal:
        return value
    if status == highspy.HighsModelStatus.kInfeasible:
        return inf
    return -inf if run(0)[0] == highspy.HighsModelStatus.kOptimal else inf
