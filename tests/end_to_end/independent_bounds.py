"""The bounds of OR-Library problems from HiGHS, with none of the product's code."""

import numpy as np
from scipy import optimize


def read_numbers(path):
    lines = path.read_text().splitlines()
    return [int(word) for line in lines for word in line.partition("#")[0].split()]


def assignment_bound(numbers, sign=1):
    """The Dantzig-Wolfe bound, by column generation. A sign of -1 maximises."""
    agents, jobs = numbers[:2]
    cost, weight = np.reshape(numbers[2:-agents], (2, agents, jobs))
    cost, capacity = sign * cost, numbers[-agents:]
    # Dear artificial columns make the first master feasible.
    columns, prices = list(np.eye(jobs + agents)), [1e5] * jobs + [0] * agents
    while True:
        master = optimize.linprog(prices, A_eq=np.array(columns).T, b_eq=np.ones(jobs + agents))
        duals, known = master.eqlin.marginals, len(columns)
        for i in range(agents):
            reduced, chosen = cheapest_packing(cost[i] - duals[:jobs], weight[i], capacity[i])
            if reduced < duals[jobs + i] - 1e-7:
                columns.append(np.r_[chosen, np.arange(agents) == i])
                prices.append(cost[i] @ chosen)
        if len(columns) == known:
            assert master.x[:jobs].max() < 1e-9
            return sign * master.fun


def cheapest_packing(costs, weights, capacity):
    best, chosen = np.zeros(capacity + 1), np.zeros((capacity + 1, len(costs)))
    for j, weight in enumerate(weights):
        room = np.arange(weight, capacity + 1)
        room = room[best[room - weight] + costs[j] < best[room]]
        best[room], chosen[room] = best[room - weight] + costs[j], chosen[room - weight]
        chosen[room, j] = 1
    return best[-1], chosen[-1]


def read_cover(numbers):
    """The costs and the matrix of a file in the row-wise layout."""
    rows, columns, *rest = numbers
    matrix, rest, costs = np.zeros((rows, columns)), iter(rest[columns:]), rest[:columns]
    for row in matrix:
        row[[next(rest) - 1 for _ in range(next(rest))]] = 1
    return costs, matrix


def cover_bound(costs, matrix):
    return optimize.linprog(costs, -matrix, -np.ones(len(matrix)), bounds=(0, 1)).fun
