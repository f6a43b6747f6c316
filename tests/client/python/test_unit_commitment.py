"""examples/unit_commitment.py, against the rules of PGLib-UC written out plan by plan."""

import itertools
import json

import numpy as np
import pytest
from scipy import optimize, sparse

import unit_commitment
from proxbundle import lagrangian
from support import LONG, ROOT, figure, near, public_data, run_example

OWN_CASE = ROOT / "examples" / "unit_commitment.json"


def start_costs(unit, on):
    """What an on/off plan's starts cost, or None if the plan is not allowed."""
    state, hours = unit["unit_on_t0"], unit["time_up_t0"] + unit["time_down_t0"]
    if unit["must_run"] > min(on) or (
        not on[0] and unit["power_output_t0"] > unit["ramp_shutdown_limit"]
    ):
        return None
    total = 0
    for now in on:
        if now != state:
            if hours < unit["time_up_minimum" if state else "time_down_minimum"]:
                return None
            if now:
                total += [kind["cost"] for kind in unit["startup"] if kind["lag"] <= hours][-1]
            state, hours = now, 0
        hours += 1
    return total


def dispatch_rules(unit, on):
    """Rows and sides with rows @ (output, reserve, running cost) <= sides, under an on/off plan."""
    on, low, eye = np.array(on), unit["power_output_minimum"], np.eye(len(on))
    output, reserve, cost = (np.kron(np.eye(3)[[i]], eye) for i in range(3))
    previous, was_on = np.eye(len(on), k=-1) @ output, np.r_[unit["unit_on_t0"], on[:-1]]
    ceiling = unit["power_output_maximum"] * on
    ceiling = np.where(on > was_on, np.minimum(ceiling, unit["ramp_startup_limit"]), ceiling)
    ceiling = np.where(
        on > np.r_[on[1:], 1], np.minimum(ceiling, unit["ramp_shutdown_limit"]), ceiling
    )
    # Ramp limits apply to the output above the minimum.
    shift = low * (on - was_on) + eye[0] * unit["power_output_t0"]
    rules = [
        (-output, -low * on),
        (-reserve, 0 * on),
        (output + reserve, ceiling),
        (output + reserve - previous, unit["ramp_up_limit"] + shift),
        (previous - output, unit["ramp_down_limit"] - shift),
    ]
    for a, b in itertools.pairwise(unit["piecewise_production"]):
        slope = (b["cost"] - a["cost"]) / (b["mw"] - a["mw"])
        rules.append((slope * output - cost, (slope * a["mw"] - a["cost"]) * on))
    return np.vstack([rows for rows, _ in rules]), np.concatenate([sides for _, sides in rules])


def convex_hull_bound(case):
    """Balas's formulation: a scaled copy of the dispatch polytope for each plan of each unit."""
    periods, cones, costs, owners = case["time_periods"], [], [], []
    for index, unit in enumerate(case["thermal_generators"].values()):
        for on in itertools.product((0, 1), repeat=periods):
            if (starts := start_costs(unit, on)) is not None:
                rows, sides = dispatch_rules(unit, on)
                cones.append(sparse.csr_matrix(np.c_[rows, -sides]))
                costs.append(np.r_[np.zeros(2 * periods), np.ones(periods), starts])
                owners.append(index)
    width, (low, high) = 3 * periods + 1, unit_commitment.renewable_range(case)
    rows = [
        (sparse.block_diag(cones), -np.inf, 0),
        (sparse.kron(np.eye(index + 1)[:, owners], np.eye(width)[-1:]), 1, 1),
        (np.tile(np.eye(periods, width), len(cones)), case["demand"] - high, case["demand"] - low),
        (np.tile(np.eye(periods, width, periods), len(cones)), case["reserves"], np.inf),
    ]
    return optimize.milp(np.concatenate(costs), constraints=rows).fun


def verified_cost(case, schedule):
    total, supply, reserve = 0, 0, 0
    for name, unit in case["thermal_generators"].items():
        plan = schedule["units"][name]
        curve = np.array([(p["mw"], p["cost"]) for p in unit["piecewise_production"]]).T
        running = np.interp(plan["output"], *curve) * plan["on"]
        rows, sides = dispatch_rules(unit, plan["on"])
        assert (rows @ np.r_[plan["output"], plan["reserve"], running] <= sides + 1e-4).all(), name
        total += running.sum() + start_costs(unit, plan["on"])
        supply, reserve = supply + np.array(plan["output"]), reserve + np.array(plan["reserve"])
    low, high = unit_commitment.renewable_range(case)
    assert (supply + low - 1e-4 <= case["demand"]).all()
    assert (supply + high + 1e-4 >= case["demand"]).all()
    assert (reserve + 1e-4 >= case["reserves"]).all()
    return total


def six_hours(hours):
    case = json.loads(OWN_CASE.read_text())
    case.update(time_periods=6, demand=case["demand"][hours], reserves=case["reserves"][hours])
    wind = case["renewable_generators"]["wind"]
    wind.update({key: series[hours] for key, series in wind.items()})
    return case


@pytest.mark.parametrize("hours", [slice(0, 6), slice(2, 20, 3)], ids=["morning", "steep"])
def test_the_bound_is_that_of_the_convex_hull(client, hours):
    case = six_hours(hours)
    solution = lagrangian.solve(unit_commitment.decompose(case), server=client)
    assert (solution.status, solution.bound) == ("converged", near(convex_hull_bound(case)))


def test_a_case_however_it_was_saved(tmp_path):
    case, path = json.loads(OWN_CASE.read_text()), tmp_path / "case.json"
    path.write_text(json.dumps(json.loads(OWN_CASE.read_text(), parse_int=float)), "utf-16")
    assert repr(unit_commitment.read_case(path)) == repr(unit_commitment.read_case(OWN_CASE))
    case["thermal_generators"]["coal"]["ramp_up_limit"] = None
    path.write_text(json.dumps(case))
    with pytest.raises(ValueError, match="ramp_up_limit holds None"):
        unit_commitment.read_case(path)


def bound_below_a_verified_schedule(path, folder):
    output = run_example("unit_commitment.py", path, "--schedule", "schedule.json", cwd=folder)
    schedule = json.loads((folder / "schedule.json").read_text())
    cost = verified_cost(json.loads(path.read_text()), schedule)
    assert figure(output, "schedule:") == pytest.approx(cost, rel=1e-4)
    assert 0.97 * cost < figure(output, "bound:") < cost
    assert (folder / "unit_commitment.png").read_bytes().startswith(b"\x89PNG")
    print(output)
    return figure(output, "bound:")


def test_our_own_case(tmp_path):
    bound_below_a_verified_schedule(OWN_CASE, tmp_path)


@pytest.mark.skipif(not LONG, reason="it takes a minute or two; set PROXBUNDLE_LONG_TESTS=1")
def test_ramp_limits_raise_the_bound_of_rts_gmlc(tmp_path):
    without_ramp_limits = 1178130.10
    path = public_data("uc/rts_gmlc_2020-01-27.json")
    assert bound_below_a_verified_schedule(path, tmp_path) >= without_ramp_limits
