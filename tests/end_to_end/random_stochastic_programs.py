"""Seeded stochastic LPs, their SMPS files, and their extensive forms for HiGHS.

The extensive form follows from the data here, and shares nothing with the reader.
"""

import itertools
import math
import random
from dataclasses import dataclass, field

import highspy

INF = math.inf


def values_in(path):
    """The value in the header of a solution or multiplier file, and the others by name."""
    header, *lines = path.read_text().splitlines()
    return float(header.split()[-1]), {line.split()[0]: float(line.split()[1]) for line in lines}


@dataclass
class LinearProgram:
    """By name: columns as [cost, lower, upper], and rows as (lower, upper, terms)."""

    sign: int = 1
    constant: float = 0.0
    columns: dict = field(default_factory=dict)
    rows: dict = field(default_factory=dict)

    def highs(self, costs=True):
        highs = highspy.Highs()
        highs.silent()
        for option in "primal", "dual":
            highs.setOptionValue(f"{option}_feasibility_tolerance", 1e-9)
        highs.setOptionValue("presolve", "off")
        for cost, lower, upper in self.columns.values():
            highs.addCol(costs * self.sign * cost, lower, upper, 0, [], [])
        place = {name: j for j, name in enumerate(self.columns)}
        for lower, upper, terms in self.rows.values():
            highs.addRow(lower, upper, len(terms), [place[j] for j in terms], [*terms.values()])
        return highs

    def optimum(self):
        """A number, "infeasible" or "unbounded"."""
        if any(lower > upper for _, lower, upper in self.columns.values()):
            return "infeasible"
        for costs, failure in (False, "infeasible"), (True, "unbounded"):
            highs = self.highs(costs)
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return failure
        return self.constant + self.sign * highs.getObjectiveValue()

    def value_of(self, solution):
        """Checks that `solution` is one."""
        assert solution.keys() == self.columns.keys()
        for name, (_, lower, upper) in self.columns.items():
            assert lower - 1e-6 <= solution[name] <= upper + 1e-6, name
        for name, (lower, upper, terms) in self.rows.items():
            activity = sum(value * solution[j] for j, value in terms.items())
            room = 1e-6 * max(1, abs(activity))
            assert lower - room <= activity <= upper + room, name
        return self.constant + sum(own[0] * solution[j] for j, own in self.columns.items())


@dataclass
class Scenario:
    name: str
    probability: float
    # By (column, row). "RHS" stands for a column, and "obj", "LO" and "UP" for rows.
    data: dict
    # For each stage, what is known by then.
    history: list


class StochasticProgram:
    def __init__(self, seed, stages=None, outcomes=3):
        self.random = draw = random.Random(seed)
        self.stages = stages or draw.choice([2, 2, 2, 3, 3, 4])
        self.outcomes = outcomes
        self.sign = draw.choice([1, 1, -1])
        self.uneven = draw.random() < 0.3
        self.columns, self.rows, self.core = {}, {}, {("RHS", "obj"): draw.choice([0, 7])}
        self.draw_core()
        self.stoch = []
        self.scenarios = draw.choice([self.draw_tree, self.draw_parts, self.draw_parts])()

    def draw_core(self):
        draw, core = self.random, self.core
        boxed, penalised = draw.choice([1, 0.8, 0.3]), draw.choice([1, 1, 0.7, 0])
        point = {}

        def column(name, stage, cost, lower, upper):
            self.columns[name] = stage
            core.update({(name, "obj"): self.sign * cost, (name, "LO"): lower, (name, "UP"): upper})

        for stage in range(self.stages):
            for j in range(draw.randint(1, 5)):
                name, lower = f"x{stage}_{j}", draw.choice([0, 0, 0, -4, -INF])
                point[name] = draw.randint(0, 6)
                if draw.random() < boxed:
                    column(name, stage, draw.randint(-6, 9), max(lower, -9), draw.randint(9, 20))
                else:
                    column(name, stage, draw.randint(-1, 9), lower, INF)
            for i in range(draw.randint(stage > 0, 4)):
                row, kind = f"r{stage}_{i}", draw.choice("LLGGE")
                self.rows[row] = (stage, kind, draw.choice([None, None, None, 6]))
                held = draw.sample(sorted(point), min(len(point), draw.randint(1, 4)))
                core.update({(j, row): draw.choice([-3, -1, -0.5, 1, 1, 2, 4.25]) for j in held})
                slack = {"L": 1, "G": -1, "E": 0}[kind] * draw.randint(0, 4)
                core["RHS", row] = sum(core[j, row] * point[j] for j in held) + slack
                if stage > 0 and draw.random() < penalised:
                    for name, value in (f"p{row}", 1), (f"m{row}", -1):
                        column(name, stage, draw.choice([15, 40, 1000]), 0, INF)
                        core[name, row] = value

    def stage_of(self, place):
        column, row = place
        return self.rows[row][0] if row in self.rows else self.columns.get(column, self.stages - 1)

    def random_places(self, stage):
        rows = [row for row, own in self.rows.items() if own[0] == stage]
        own = [j for j, at in self.columns.items() if at == stage and j[0] == "x"]
        known = [j for j, at in self.columns.items() if at <= stage and j[0] == "x"]
        places = [("RHS", row) for row in rows]
        if self.random.random() < 0.5:
            places += [(j, self.random.choice(["obj", "UP", "LO"])) for j in own]
            places += [(self.random.choice(known), row) for row in rows]
        return [place for place in places if abs(self.core.get(place, 0)) < INF]

    def moved(self, place):
        return self.core.get(place, 0) + self.random.choice([-2, -1, -0.25, 0, 0.5, 1, 3])

    def shares(self, count):
        weights = [10 ** -self.random.uniform(0, 3 if self.uneven else 0.5) for _ in range(count)]
        if count > 2 and self.random.random() < 0.1:
            weights[-1] = 0
        return [weight / sum(weights) for weight in weights]

    @staticmethod
    def line(place, value):
        column, row = place
        return f" {row} BND {column} {value}" if row in ("LO", "UP") else f" {column} {row} {value}"

    def draw_tree(self):
        draw, scenarios = self.random, []
        root = Scenario("ROOT", 0, self.core, ["ROOT"] * self.stages)
        self.stoch.append("SCENARIOS DISCRETE")
        for s, share in enumerate(self.shares(draw.randint(1, self.outcomes**2))):
            parent, branch = draw.choice([root, *scenarios]), draw.randrange(1, self.stages)
            name, data = f"S{s}", dict(parent.data)
            self.stoch.append(f" SC {name} {parent.name} {share!r} T{branch}")
            for place in itertools.chain(*map(self.random_places, range(branch, self.stages))):
                if draw.random() < 0.6:
                    data[place] = self.moved(place)
                    self.stoch.append(self.line(place, data[place]))
            history = parent.history[:branch] + [name] * (self.stages - branch)
            scenarios.append(Scenario(name, share, data, history))
        return scenarios

    def draw_parts(self):
        draw, parts = self.random, []
        for stage in range(1, self.stages):
            places = self.random_places(stage)
            draw.shuffle(places)
            for _ in range(draw.randint(1, 2 if self.stages < 4 else 1)):
                count = draw.choice([1, 3])
                own, places = places[:count], places[count:]
                if own:
                    parts.append(self.draw_part(f"B{len(parts)}", own, stage))
        scenarios = []
        for s, chosen in enumerate(itertools.product(*parts)):
            data = self.core | {k: v for *_, values in chosen for k, v in values.items()}
            history = [[o for known, o, *_ in chosen if known <= t] for t in range(self.stages)]
            scenarios.append(Scenario(f"s{s + 1}", math.prod(o[2] for o in chosen), data, history))
        return scenarios

    def draw_part(self, name, places, stage):
        """Its outcomes: when each is known, its number, its probability and its values."""
        draw, outcomes = self.random, []
        known = draw.randint(1, stage) if draw.random() < 0.2 else stage
        period = "" if known == stage and draw.random() < 0.3 else f"T{known}"
        adds = draw.random() < 0.2
        section = "INDEP" if len(places) == 1 else "BLOCKS"
        self.stoch.append(f"{section} DISCRETE {'ADD' if adds else ''}")
        for o, share in enumerate(self.shares(draw.randint(2, self.outcomes))):
            listed = places if o == 0 else draw.sample(places, draw.randint(1, len(places)))
            values = {place: self.moved(place) for place in listed}
            lines = [self.line(k, v - adds * self.core.get(k, 0)) for k, v in values.items()]
            if section == "INDEP":
                self.stoch.append(f"{lines[0]} {period} {share!r}")
            else:
                self.stoch += [f" BL {name} {period} {share!r}", *lines]
            outcomes.append((known, o, share, (outcomes[0][3] if outcomes else {}) | values))
        return outcomes

    def write(self, folder):
        core = ["NAME random", "OBJSENSE", " MIN" if self.sign > 0 else " MAX", "ROWS", " N obj"]
        core += [f" {kind} {row}" for row, (_, kind, _) in self.rows.items()]
        for section, columns in ("COLUMNS", self.columns), ("RHS", ["RHS"]):
            places = [(j, row) for j in columns for row in ["obj", *self.rows]]
            core += [section, *(self.line(k, self.core[k]) for k in places if k in self.core)]
        core += ["RANGES", *(f" R {row} {own[2]}" for row, own in self.rows.items() if own[2])]
        bounds = itertools.product(self.columns, ["LO", "UP"])
        core += ["BOUNDS", *(self.line(k, max(-1e30, min(self.core[k], 1e30))) for k in bounds)]
        time = ["TIME random", "PERIODS"]
        for t in range(self.stages):
            time.append(f" x{t}_0 {f'r{t}_0' if t else 'obj'} T{t}")
        for suffix, lines in ("cor", core), ("tim", time), ("sto", ["STOCH random", *self.stoch]):
            (folder / f"random.{suffix}").write_text("\n".join([*lines, "ENDATA\n"]))
        return folder / "random.cor"

    def extensive_form(self, scenarios=None):
        whole, first_through = LinearProgram(self.sign, -self.core["RHS", "obj"]), {}
        for scenario in scenarios or self.scenarios:
            data, suffixes = scenario.data, [""]
            for stage in range(1, self.stages):
                node = (stage, str(scenario.history[stage]))
                if stage == self.stages - 1:
                    node = scenario.name
                suffixes.append("@" + first_through.setdefault(node, scenario.name))
            names = {j: j + suffixes[stage] for j, stage in self.columns.items()}
            for j, name in names.items():
                column = whole.columns.setdefault(name, [0, data[j, "LO"], data[j, "UP"]])
                column[0] += scenario.probability * data[j, "obj"]
            for row, (stage, kind, width) in self.rows.items():
                rhs = data["RHS", row]
                width = width or (0 if kind == "E" else INF)
                sides = (rhs - width, rhs) if kind == "L" else (rhs, rhs + width)
                terms = {names[j]: data[j, row] for j in names if data.get((j, row))}
                whole.rows[row + suffixes[stage]] = (*sides, terms)
        return whole

    def lagrangian_bound(self, multipliers):
        """Of two stages: the scenarios alone, with `column@scenario` as the copies' prices."""
        parts = {s.name: self.extensive_form([s]) for s in self.scenarios}
        weights = {s.name: max(s.probability, 1e-9) for s in self.scenarios}
        bound, unused = -self.core["RHS", "obj"], dict(multipliers)
        for j in [j for j, stage in self.columns.items() if stage == 0]:
            owners = [s for s, lp in parts.items() if any(j in row[2] for row in lp.rows.values())]
            priced = owners[1:] if len(owners) <= 2 else owners
            prices = {s: unused.pop(f"{j}@{s}") for s in priced}
            owners = owners or [*parts][:1]
            if len(priced) < len(owners):
                prices[owners[0]] = -sum(prices.values())
            assert abs(sum(prices.values())) <= 1e-9 * (1 + sum(map(abs, prices.values())))
            for s, part in parts.items():
                share = weights[s] / sum(weights[o] for o in owners)
                part.columns[j][0] = share * self.core[j, "obj"] - prices[s] if s in owners else 0
        assert not unused
        return bound + sum(part.optimum() - part.constant for part in parts.values())
