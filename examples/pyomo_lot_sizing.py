"""Decomposes a Pyomo model: lot sizing, where products share one machine's hours.

`decompose` is general. It takes a linear model, its blocks and its linking constraints.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from proxbundle import lagrangian

PRODUCTS, PERIODS, HOURS = range(4), range(6), 215


def lot_sizing() -> pyo.ConcreteModel:
    random = np.random.default_rng(1)
    model = pyo.ConcreteModel()
    model.product = pyo.Block(PRODUCTS)
    for plan in model.product.values():
        demand = random.integers(10, 60, len(PERIODS)).tolist()
        plan.make = pyo.Var(PERIODS, within=pyo.NonNegativeReals)
        plan.stock = pyo.Var(PERIODS, within=pyo.NonNegativeReals)
        plan.setup = pyo.Var(PERIODS, within=pyo.Binary)
        plan.rules = pyo.ConstraintList()
        for t in PERIODS:
            carried = plan.stock[t - 1] if t else 0
            plan.rules.add(carried + plan.make[t] == demand[t] + plan.stock[t])
            plan.rules.add(plan.make[t] <= sum(demand[t:]) * plan.setup[t])
    plans = list(model.product.values())
    model.hours = pyo.Constraint(
        PERIODS, rule=lambda _, t: sum(p.make[t] + 10 * p.setup[t] for p in plans) <= HOURS
    )
    model.cost = pyo.Objective(
        expr=sum(p.stock[t] + 150 * p.setup[t] for p in plans for t in PERIODS)
    )
    return model


class BlockSolver:
    """Keeps one Pyomo block loaded in HiGHS, and changes only its objective."""

    def __init__(self, block: Any, variables: list[Any], sense: Any) -> None:
        self.block, self.variables = block, variables
        block.price = pyo.Param(range(len(variables)), initialize=0.0, mutable=True)
        priced = sum(block.price[j] * variable for j, variable in enumerate(variables))
        block.priced_cost = pyo.Objective(expr=priced, sense=sense)
        self.solver = pyo.SolverFactory("appsi_highs")
        self.solver.options["mip_rel_gap"] = 0.0

    def __call__(self, cost: np.ndarray) -> list[float]:
        self.block.price.store_values(dict(enumerate(cost.tolist())))
        pyo.assert_optimal_termination(self.solver.solve(self.block))
        return [variable.value for variable in self.variables]


def decompose(objective: Any, blocks: Iterable[Any], linking: Iterable[Any]) -> lagrangian.Model:
    constraints = list(linking)
    forms = [
        generate_standard_repn(expr) for expr in [objective.expr, *(c.body for c in constraints)]
    ]
    if not all(form.is_linear() for form in forms):
        raise ValueError("the objective and the linking constraints must be linear")
    rows = [
        lagrangian.Row(
            constraint.name,
            constraint.lb - form.constant if constraint.has_lb() else -np.inf,
            constraint.ub - form.constant if constraint.has_ub() else np.inf,
        )
        for constraint, form in zip(constraints, forms[1:], strict=True)
    ]
    terms = [dict(zip(map(id, form.linear_vars), form.linear_coefs, strict=True)) for form in forms]
    parts = []
    for block in blocks:
        variables = [each for each in block.component_data_objects(pyo.Var) if not each.fixed]
        table = np.array([[row.pop(id(each), 0.0) for each in variables] for row in terms])
        solver = BlockSolver(block, variables, objective.sense)
        parts.append(lagrangian.Block(table[0], sparse.csr_matrix(table[1:]), solver))
    if any(terms):
        raise ValueError("every variable must lie in a block")
    sense = "minimize" if objective.sense == pyo.minimize else "maximize"
    return lagrangian.Model(rows, parts, sense=sense, constant=forms[0].constant)


def solve_whole(relax: bool) -> float:
    model = lot_sizing()
    if relax:
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(model))
    return pyo.value(model.cost)


def main() -> None:
    model = lot_sizing()
    solution = lagrangian.solve(decompose(model.cost, model.product.values(), model.hours.values()))
    print(f"{solution.status} after {solution.rounds} rounds")
    print(f"LP bound:         {solve_whole(relax=True):.3f}")
    print(f"Lagrangian bound: {solution.bound:.3f}")
    print(f"integer optimum:  {solve_whole(relax=False):.3f}")
    for name, multiplier in solution.multipliers.items():
        print(f"one more hour in {name} is worth {abs(multiplier):.3f}")


if __name__ == "__main__":
    main()
