"""Seeded stochastic LPs against HiGHS. PROXBUNDLE_SEEDS=FIRST,END chooses the seeds."""

import os

import pytest

from harness import solve, within_tolerance
from random_stochastic_programs import StochasticProgram, values_in

SEEDS = range(*map(int, os.environ.get("PROXBUNDLE_SEEDS", "0,80").split(",")))


def check(program, folder, *flags):
    whole = program.extensive_form()
    optimum = whole.optimum()
    solution, prices = folder / "solution", folder / "prices"
    files = [program.write(folder), "--solution", solution, "--multipliers", prices]
    summary = solve(*files, *flags, code=int(isinstance(optimum, str)), timeout=120)
    if isinstance(optimum, str):
        assert (summary["status"], summary["bound"]) == (optimum, None)
        return
    for key in "bound", "incumbent":
        assert summary[key] == pytest.approx(optimum, abs=1e-6 * (1 + abs(optimum)))
    assert program.sign * (summary["bound"] - optimum) <= 1e-8 * (1 + abs(optimum))
    assert whole.value_of(values_in(solution)[1]) == pytest.approx(summary["incumbent"], abs=1e-8)
    bound, multipliers = values_in(prices)
    assert bound == within_tolerance(summary["bound"])
    if program.stages == 2:
        priced = program.lagrangian_bound(multipliers)
        assert program.sign * (priced - bound) >= -1e-7 * (1 + abs(bound))


@pytest.mark.parametrize("seed", SEEDS)
def test_first_stage_decomposition_agrees_with_highs(seed, tmp_path):
    check(StochasticProgram(seed), tmp_path, "--workers", 1 + seed % 2)


# In 101450 a probe far away brings feasibility cuts whose rounding excludes the optimum.
@pytest.mark.parametrize("seed", sorted({*SEEDS[::5], 101450}))
def test_the_scenario_form_agrees_with_highs(seed, tmp_path):
    program = StochasticProgram(seed)
    optimum = program.extensive_form().optimum()
    flags = ["--decompose", "scenarios", "--time-limit", 60]
    summary = solve(program.write(tmp_path), *flags, code=int(isinstance(optimum, str)))
    if isinstance(optimum, str):
        assert summary["status"] == optimum
    else:
        assert summary["bound"] == pytest.approx(optimum, abs=1e-6 * (1 + abs(optimum)))


@pytest.mark.parametrize("seed", SEEDS[:: len(SEEDS) // 2 or 1])
def test_scenarios_in_groups(seed, tmp_path):
    candidates = (StochasticProgram(1000 * seed + k, stages=2, outcomes=80) for k in range(1000))
    check(next(each for each in candidates if len(each.scenarios) > 4000), tmp_path)
