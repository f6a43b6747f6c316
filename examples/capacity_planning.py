"""Builds plants before the demand is known, with a HiGHS model for each scenario.

It solves the program by first-stage decomposition, and plots the bounds closing.
"""

import argparse
from collections.abc import Callable

import highspy
import numpy as np
from numpy.typing import NDArray

import proxbundle
from proxbundle import first_stage

Floats = NDArray[np.float64]

PLANTS, TOWNS, SCENARIOS = 6, 12, 60
MOST_CAPACITY, SHORTAGE_COST = 400.0, 25.0
_random = np.random.default_rng(1)
BUILDING_COST = _random.uniform(3, 6, PLANTS)
SHIPPING_COST = _random.uniform(1, 10, (PLANTS, TOWNS))
DEMANDS = _random.gamma(4, 10, (SCENARIOS, TOWNS))


def second_stage(demand: Floats) -> Callable[[Floats], tuple[float, Floats]]:
    """The cost of serving one demand, as a function of the capacities."""
    highs = highspy.Highs()
    highs.silent()
    capacity = [highs.addVariable() for _ in range(PLANTS)]  # Each call fixes these.
    shipped = [[highs.addVariable(obj=cost) for cost in costs] for costs in SHIPPING_COST]
    for plant in range(PLANTS):
        highs.addConstr(highs.qsum(shipped[plant]) <= capacity[plant])
    for town in range(TOWNS):
        short = highs.addVariable(obj=SHORTAGE_COST)
        highs.addConstr(highs.qsum(own[town] for own in shipped) + short >= demand[town])

    def cost(capacities: Floats) -> tuple[float, Floats]:
        highs.changeColsBounds(PLANTS, np.arange(PLANTS, dtype=np.int32), capacities, capacities)
        highs.run()  # It starts from the last call's basis.
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with {highs.getModelStatus()}")
        # The reduced costs of the fixed columns are a subgradient.
        return highs.getObjectiveValue(), np.array(highs.getSolution().col_dual[:PLANTS])

    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processes", type=int, help="solve the scenarios in so many")
    processes = parser.parse_args().processes

    scenarios = [proxbundle.lazy(second_stage, demand) for demand in DEMANDS]
    model = first_stage.Model(BUILDING_COST, scenarios, lower=0, upper=MOST_CAPACITY)
    pool = proxbundle.Processes(processes) if processes else None
    solution = first_stage.solve(model, start=np.full(PLANTS, 80), pool=pool, progress=True)

    print(f"{solution.status} after {solution.rounds} rounds")
    print(f"bound: {solution.bound:.4f}")
    print(f"incumbent: {solution.incumbent:.4f}")
    print("capacities:", solution.x.round(1))
    solution.plot().figure.savefig("capacity_planning.png")


if __name__ == "__main__":
    main()
