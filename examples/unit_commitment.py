"""Convex-hull prices for a unit commitment case in the JSON format of PGLib-UC.

They are the optimal multipliers of the demand and reserve rows. With those rows relaxed, each
thermal unit is a small MILP: ramp limits, minimum up and down times, and start-up costs that grow
with the time spent off. Each unit's HiGHS model is built once, where it runs, and then repriced.
"""

import argparse
import json
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from matplotlib import pyplot
from scipy import sparse

import proxbundle
from proxbundle import lagrangian

Data = dict[str, Any]
NUMERIC_FIELDS = (
    "time_",
    "power_",
    "ramp_",
    "unit_on",
    "must_run",
    "lag",
    "cost",
    "mw",
    "demand",
    "reserves",
)


class Milp:
    """Columns and rows under construction. A row is a list of (column, coefficient)."""

    def __init__(self) -> None:
        self.columns: list[tuple[float, float, float, bool]] = []
        self.rows: list[tuple[list[tuple[int, float]], float, float]] = []

    def add_columns(
        self, count: int, cost: float, lower: Any, upper: Any, integer: bool = False
    ) -> range:
        bounds = zip(np.broadcast_to(lower, count), np.broadcast_to(upper, count), strict=True)
        self.columns += [(cost, low, high, integer) for low, high in bounds]
        return range(len(self.columns) - count, len(self.columns))

    def at_most(self, terms: list[tuple[int, float]], upper: float) -> None:
        self.rows.append((terms, -np.inf, upper))

    def matrix(self, rows: list[list[tuple[int, float]]]) -> sparse.csr_matrix:
        row, column, value = np.array([(i, *term) for i, r in enumerate(rows) for term in r]).T
        indices = (row.astype(int), column.astype(int))
        return sparse.csr_matrix((value, indices), shape=(len(rows), len(self.columns)))

    def highs(self) -> highspy.Highs:
        cost, lower, upper, integer = np.array(self.columns).T.copy()
        terms, row_lower, row_upper = zip(*self.rows, strict=True)
        matrix, every = self.matrix(list(terms)), np.arange(cost.size, dtype=np.int32)
        matrix.eliminate_zeros()
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        # A "threads" option would fail once this process has used HiGHS with another count.
        highs.setOptionValue("parallel", "off")
        highs.addVars(cost.size, lower, upper)
        highs.changeColsCost(cost.size, every, cost)
        highs.changeColsIntegrality(cost.size, every, integer.astype(np.uint8))
        entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.addRows(len(terms), np.array(row_lower), np.array(row_upper), *entries)
        return highs


class Unit:
    """Adds a thermal unit to a MILP. Output above the minimum is split into cost segments."""

    def __init__(self, milp: Milp, data: Data, periods: int) -> None:
        self.milp, self.data, self.periods = milp, data, periods
        self.minimum = data["power_output_minimum"]
        self.was_on = data["unit_on_t0"]
        self.levels, costs = np.array(
            [(p["mw"], p["cost"]) for p in data["piecewise_production"]]
        ).T
        slopes = np.diff(costs) / np.diff(self.levels)
        if (np.diff(slopes) < -1e-6).any():
            raise ValueError("a unit's piecewise_production must be convex")
        self.on = milp.add_columns(periods, costs[0], *self.commitment_bounds(), integer=True)
        # These two are whole numbers whenever `on` is.
        self.start = milp.add_columns(periods, data["startup"][-1]["cost"], 0, 1)
        self.stop = milp.add_columns(periods, 0, 0, 1)
        self.reserve = milp.add_columns(periods, 0, 0, np.inf)
        self.segments = [milp.add_columns(periods, slope, 0, np.inf) for slope in slopes]
        for t in range(periods):
            self.add_up_and_down_times(t)
            self.add_warm_starts(t)
            self.add_capacity(t)
            self.add_ramps(t)

    def above_minimum(self, t: int, sign: float = 1.0) -> list[tuple[int, float]]:
        return [(segment[t], sign) for segment in self.segments]

    def output(self, t: int) -> list[tuple[int, float]]:
        return [(self.on[t], self.minimum), *self.above_minimum(t)]

    def commitment_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        data, t = self.data, np.arange(self.periods)
        if not self.was_on:
            return data["must_run"], t >= data["time_down_minimum"] - data["time_down_t0"]
        held = t < data["time_up_minimum"] - data["time_up_t0"]
        held[0] |= data["power_output_t0"] > data["ramp_shutdown_limit"]
        return held | bool(data["must_run"]), np.ones(self.periods)

    def add_up_and_down_times(self, t: int) -> None:
        def recent(events: range, hours: int) -> list[tuple[int, float]]:
            return [(column, 1) for column in events[max(t + 1 - max(hours, 1), 0) : t + 1]]

        change = [(self.on[t], 1), (self.start[t], -1), (self.stop[t], 1)]
        before, side = ([(self.on[t - 1], -1)], 0) if t else ([], self.was_on)
        self.milp.rows.append((change + before, side, side))
        self.milp.at_most([*recent(self.start, self.data["time_up_minimum"]), (self.on[t], -1)], 0)
        self.milp.at_most([*recent(self.stop, self.data["time_down_minimum"]), (self.on[t], 1)], 1)

    def add_warm_starts(self, t: int) -> None:
        """A start costs the coldest price, less a rebate if the unit stopped recently enough."""
        kinds, rebates = self.data["startup"], []
        for index, kind in enumerate(kinds[:-1]):
            hours = range(kind["lag"] if index else 1, kinds[index + 1]["lag"])
            (rebate,) = self.milp.add_columns(1, kind["cost"] - kinds[-1]["cost"], 0, 1)
            stops = [(self.stop[t - off], -1) for off in hours if off <= t]
            stopped_before = not self.was_on and self.data["time_down_t0"] + t < hours.stop
            self.milp.at_most([(rebate, 1), *stops], float(stopped_before))
            rebates.append((rebate, 1))
        if rebates:
            self.milp.at_most([*rebates, (self.start[t], -1)], 0)

    def add_capacity(self, t: int) -> None:
        """Limits the total and, for a tight relaxation, each segment as well."""
        total = [*self.above_minimum(t), (self.reserve[t], 1)]
        bands = [(total, self.minimum, self.data["power_output_maximum"], -np.inf)]
        for segment, low, high in zip(self.segments, self.levels, self.levels[1:], strict=False):
            bands.append(([(segment[t], 1)], low, high, low))
        for terms, low, high, floor in bands:
            events = [(self.start[t], self.data["ramp_startup_limit"])]
            if t + 1 < self.periods:
                events.append((self.stop[t + 1], self.data["ramp_shutdown_limit"]))
            losses = [(event, high - np.clip(limit, floor, high)) for event, limit in events]
            # Only a unit that may run for a single hour can lose to both at once.
            for group in [losses] if self.data["time_up_minimum"] > 1 else [[x] for x in losses]:
                self.milp.at_most([*terms, (self.on[t], low - high), *group], 0)

    def add_ramps(self, t: int) -> None:
        data = self.data
        up, down = data["ramp_up_limit"], data["ramp_down_limit"]
        rise = [*self.above_minimum(t), (self.reserve[t], 1), (self.on[t], -up)]
        rise.append((self.start[t], max(up + self.minimum - data["ramp_startup_limit"], 0)))
        fall = self.above_minimum(t, -1)
        fall.append((self.stop[t], max(down + self.minimum - data["ramp_shutdown_limit"], 0)))
        if t == 0:
            before = self.was_on * (data["power_output_t0"] - self.minimum)
            self.milp.at_most(rise, before)
            self.milp.at_most(fall, self.was_on * down - before)
        elif min(up, down) < data["power_output_maximum"] - self.minimum:
            self.milp.at_most(rise + self.above_minimum(t - 1, -1), 0)
            self.milp.at_most([*fall, *self.above_minimum(t - 1), (self.on[t - 1], -down)], 0)


class UnitSolver:
    def __init__(self, data: Data, periods: int) -> None:
        milp = Milp()
        self.on = Unit(milp, data, periods).on
        self.highs = milp.highs()
        self.highs.setOptionValue("mip_rel_gap", 0.0)
        # On a model this small and tight, these cost more than they save.
        self.highs.setOptionValue("presolve", "off")
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            self.highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)

    def run(self, relaxed: bool) -> np.ndarray | None:
        self.highs.setOptionValue("solve_relaxation", relaxed)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with {self.highs.modelStatusToString(status)}")
        return np.array(self.highs.getSolution().col_value)

    def __call__(self, cost: np.ndarray, accuracy: float) -> lagrangian.BlockAnswer:
        self.highs.changeColsCost(cost.size, np.arange(cost.size, dtype=np.int32), cost)
        # The warm-started relaxation is nearly always whole, and far quicker than a MIP solve.
        x = self.run(relaxed=True)
        if x is not None and np.allclose(x[self.on], x[self.on].round(), rtol=0, atol=1e-9):
            return lagrangian.BlockAnswer([x])
        self.highs.setOptionValue("mip_abs_gap", accuracy)
        x = self.run(relaxed=False)
        if x is None:
            return lagrangian.BlockAnswer(infeasible=True)
        return lagrangian.BlockAnswer([x], bound=self.highs.getInfo().mip_dual_bound)


def read_case(path: Path) -> Data:
    def checked(record: Data) -> Data:
        for key, value in record.items():
            if key.startswith(NUMERIC_FIELDS) and not isinstance(value, dict):
                for number in value if isinstance(value, list) else [value]:
                    if not isinstance(number, int | float) or not np.isfinite(number):
                        raise ValueError(f"{key} holds {number!r}, but must hold finite numbers")
        return record

    def real(text: str) -> float:  # Some programs write a count of hours as 4.0.
        return int(float(text)) if float(text).is_integer() else float(text)

    return json.loads(path.read_bytes(), parse_float=real, object_hook=checked)


def renewable_range(case: Data) -> tuple[np.ndarray, np.ndarray]:
    plants, nothing = case["renewable_generators"].values(), np.zeros(case["time_periods"])
    low = sum((np.array(plant["power_output_minimum"]) for plant in plants), nothing)
    return low, sum((np.array(plant["power_output_maximum"]) for plant in plants), nothing)


def decompose(case: Data) -> lagrangian.Model:
    periods, blocks = case["time_periods"], []
    hours = range(periods)
    for data in case["thermal_generators"].values():
        milp = Milp()
        unit = Unit(milp, data, periods)
        matrix = milp.matrix([*map(unit.output, hours), *([(unit.reserve[t], 1)] for t in hours)])
        cost = [column[0] for column in milp.columns]
        blocks.append(lagrangian.Block(cost, matrix, proxbundle.lazy(UnitSolver, data, periods)))
    low, high = renewable_range(case)
    supply = sparse.eye(2 * periods, periods)
    blocks.append(lagrangian.Block(np.zeros(periods), supply, lambda c: np.where(c < 0, high, low)))
    rows = [lagrangian.Row(f"demand[{t}]", load, load) for t, load in enumerate(case["demand"])]
    rows += [lagrangian.Row(f"reserve[{t}]", lower=need) for t, need in enumerate(case["reserves"])]
    return lagrangian.Model(rows, blocks)


def find_schedule(case: Data, primal: list[np.ndarray], seconds: float) -> Data | None:
    """Solves the whole MILP, fixing the commitments that the convexified solution is sure of."""
    periods, milp = case["time_periods"], Milp()
    units = {name: Unit(milp, data, periods) for name, data in case["thermal_generators"].items()}
    renewable = milp.add_columns(periods, 0, *renewable_range(case))
    for t, (load, need) in enumerate(zip(case["demand"], case["reserves"], strict=True)):
        supply = [term for unit in units.values() for term in unit.output(t)]
        milp.rows.append(([*supply, (renewable[t], 1)], load, load))
        milp.rows.append(([(unit.reserve[t], 1) for unit in units.values()], need, np.inf))
    columns = np.array([unit.on for unit in units.values()], dtype=np.int32)
    share = np.array([x[:periods] for x in primal[:-1]])  # A unit's first columns are `on`.
    sure = abs(share - share.round()) < 1e-3
    # Units that start quickly stay free, to fill the holes that rounding the others leaves.
    sure[[unit.data["time_up_minimum"] <= 3 for unit in units.values()]] = False
    for fixed in (sure, np.zeros_like(sure)):
        highs, values = milp.highs(), share[fixed].round()
        highs.changeColsBounds(values.size, columns[fixed], values, values)
        highs.setOptionValue("mip_rel_gap", 5e-3)
        highs.setOptionValue("time_limit", seconds)
        highs.run()
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            x, plans = np.array(highs.getSolution().col_value), defaultdict(dict)
            for name, unit in units.items():
                plans[name]["on"] = x[unit.on].round().astype(int).tolist()
                plans[name]["output"] = (
                    milp.matrix([*map(unit.output, range(periods))]) @ x
                ).tolist()
                plans[name]["reserve"] = x[unit.reserve].tolist()
            return {"cost": highs.getInfo().objective_function_value, "units": plans}
    return None


def plot(case: Data, solution: lagrangian.Solution, path: str) -> None:
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(11, 4), layout="constrained")
    for row, label in (("demand", "energy"), ("reserve", "reserve")):
        prices = [solution.multipliers[f"{row}[{t}]"] for t in range(case["time_periods"])]
        left.stairs(prices, baseline=None, label=label, linewidth=1.5)
    left.set(title="Convex-hull prices", xlabel="hour", ylabel="price per MWh")
    left.legend()
    solution.dual.plot(right).set_title("The bound")
    figure.savefig(path)


def choose_pool(arguments: argparse.Namespace) -> proxbundle.Pool | None:
    if arguments.ray:
        from proxbundle.ray import Actors

        return Actors(arguments.workers)
    return None if arguments.workers == 1 else proxbundle.Processes(arguments.workers)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", type=Path, default=Path(__file__).with_suffix(".json"))
    parser.add_argument("--workers", type=int, help="processes or actors; by default one per core")
    parser.add_argument("--ray", action="store_true", help="solve the units on Ray actors")
    parser.add_argument("--server", help="HOST:PORT; by default a private one")
    parser.add_argument("--session", help="a name under which the run can be resumed")
    parser.add_argument("--tolerance", type=float, default=1e-6)
    parser.add_argument("--schedule-seconds", type=float, default=60, help="for each MILP search")
    parser.add_argument("--schedule", type=Path, help="where to write the schedule, as JSON")
    parser.add_argument("--plot", default="unit_commitment.png")
    arguments = parser.parse_args()
    try:
        case = read_case(arguments.case)
        model = decompose(case)
    except KeyError as error:
        parser.error(f"{arguments.case}: the field {error} is missing")
    except (OSError, TypeError, ValueError) as error:
        parser.error(f"{arguments.case}: {error}")

    began = time.perf_counter()
    solution = lagrangian.solve(
        model,
        tolerance=arguments.tolerance,
        pool=choose_pool(arguments),
        server=arguments.server,
        session_id=arguments.session,
        progress=True,
    )
    print(f"{solution.status} after {solution.rounds} rounds, {time.perf_counter() - began:.1f} s")
    print(f"bound: {solution.bound:.2f}")
    if solution.status != "converged":
        print(solution.message)
        return 1
    plot(case, solution, arguments.plot)
    print(f"wrote {arguments.plot}")
    schedule = find_schedule(case, solution.primal, arguments.schedule_seconds)
    if schedule is None:
        print("found no feasible schedule; try a larger --schedule-seconds")
        return 1
    print(f"schedule: {schedule['cost']:.2f}")
    print(f"gap: {1 - solution.bound / schedule['cost']:.3%}")
    if arguments.schedule:
        arguments.schedule.write_text(json.dumps(schedule))
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
