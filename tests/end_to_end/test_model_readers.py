"""Files as real programs write them. Right values are HiGHS's or SCIP's on the whole model."""

import gzip
import json
import re
import shutil
import subprocess

import highspy
import pulp
import pyomo.environ as pyomo
import pyscipopt
import pytest

from harness import BINARY, MODELS, cli, data_file, solve, within_tolerance


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("shortfall.lp", 3),
        ("bigm.lp", 13),
        ("bigm_bound.lp", 138),
        ("star.mps", 8),
        ("hash_name.mps", -22),
        ("pulp_max.mps", 11),
        ("pulp_objsense.mps", 11),
        ("twice.mps", 8),
        ("set_2.smps", -27.5),
        ("period.cor", -27.5),
    ],
)
def test_small_models_that_are_easy_to_get_wrong(name, optimum):
    summary = solve(MODELS / name)
    assert summary["incumbent"] == within_tolerance(optimum)
    # There the second block is two thirds open: 150 - 5 - 7 * 2 / 3.
    assert summary["bound"] == within_tolerance(421 / 3 if name == "bigm_bound.lp" else optimum)


def test_the_log_says_when_a_comment_set_the_sense():
    assert "mps:1: this comment sets the sense" in cli("solve", MODELS / "pulp_max.mps").stderr


def test_maximize_gives_an_mps_file_its_sense(tmp_path):
    (tmp_path / "m.mps").write_text((MODELS / "pulp_max.mps").read_text().split("\n", 1)[1])
    flags = [tmp_path / "m.mps", "--blocks", MODELS / "pulp_max.dec"]
    assert solve(*flags)["bound"] == within_tolerance(0)
    assert solve(*flags, "--maximize")["bound"] == within_tolerance(11)


# name: lower, upper, integer, cost. Each bound or row holds the optimum in one of the senses.
COLUMNS = {
    "x": (0, 4, False, 3),
    "n": (0, None, True, 2),
    "b": (0, 1, True, 1.5),
    "f": (None, None, False, -1),
    "m": (None, -2, False, 0.25),
    "k": (None, None, True, 1),
    "e": (2.5, 2.5, False, 1),
}
ROWS = {
    "own1": (1, {"x": 1, "n": 1}, 7.5),
    "own2": (-3.5, {"k": 1, "b": 1}, 3.5),
    "own3": (-9, {"m": 1, "e": 1}, None),
    "link": (-1, {"f": 1, "x": -0.5}, -1),
}


def sides(lower, terms, upper):
    return [("=", upper)] if lower == upper else [(">", lower), *[("<", upper)] * bool(upper)]


def write_with_pulp(path, maximize, **options):
    model = pulp.LpProblem("m", pulp.LpMaximize if maximize else pulp.LpMinimize)
    x = {
        name: model.add_variable(name, lower, upper, "Integer" if integer else "Continuous")
        for name, (lower, upper, integer, _) in COLUMNS.items()
    }
    model += sum(column[3] * x[name] for name, column in COLUMNS.items())
    for name, row in ROWS.items():
        for kind, side in sides(*row):
            terms = sum(value * x[j] for j, value in row[1].items())
            model += pulp.LpConstraint(terms, "<=>".index(kind) - 1, f"{name}_{ord(kind)}", side)
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path), **options)
    return 0


def write_with_objsense(path, maximize):
    return write_with_pulp(path, maximize, **{"with_objsense": True} if ".mps" in path.name else {})


def write_with_pyomo(path, maximize):
    model = pyomo.ConcreteModel()
    model.x = x = pyomo.Var(
        list(COLUMNS),
        bounds=lambda _, name: COLUMNS[name][:2],
        domain=lambda _, name: pyomo.Integers if COLUMNS[name][2] else pyomo.Reals,
    )
    model.cost = pyomo.Objective(
        expr=7 + sum(column[3] * x[name] for name, column in COLUMNS.items()),
        sense=pyomo.maximize if maximize else pyomo.minimize,
    )
    for name, (lower, terms, upper) in ROWS.items():
        body = sum(value * x[j] for j, value in terms.items())
        model.add_component(name, pyomo.Constraint(expr=(lower, body, upper)))
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return 7


def in_highs(maximize):
    highs = highspy.Highs()
    highs.silent()
    x = {
        name: highs.addVariable(
            -highs.inf if lower is None else lower,
            highs.inf if upper is None else upper,
            cost,
            highspy.HighsVarType(int(integer)),
            name,
        )
        for name, (lower, upper, integer, cost) in COLUMNS.items()
    }
    for name, (lower, terms, upper) in ROWS.items():
        body = sum(value * x[j] for j, value in terms.items())
        highs.addConstr(body == [lower, upper or highs.inf], name)
    highs.changeObjectiveSense(highspy.ObjSense(-1 if maximize else 1))
    return highs


def write_with_highs(path, maximize):
    highs = in_highs(maximize)
    highs.changeObjectiveOffset(7)
    highs.writeModel(str(path))
    return 7


def write_with_scip(path, maximize):
    model = pyscipopt.Model()
    model.hideOutput()
    x = {
        name: model.addVar(name, "I" if integer else "C", lower, upper, cost)
        for name, (lower, upper, integer, cost) in COLUMNS.items()
    }
    for name, (lower, terms, upper) in ROWS.items():
        body = sum(value * x[j] for j, value in terms.items())
        model.addCons(pyscipopt.ExprCons(body, lower, upper), name)
    model.addObjoffset(7)
    (model.setMaximize if maximize else model.setMinimize)()
    model.writeProblem(str(path), verbose=False)
    return 7


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    "write",
    [
        write_with_pulp,
        write_with_objsense,
        write_with_pyomo,
        write_with_highs,
        write_with_scip,
    ],
)
def test_what_modelling_tools_write(tmp_path, write, suffix, maximize):
    path = tmp_path / f"model.{suffix}"
    constant = write(path, maximize)
    words = set(re.findall(r"\w+", path.read_text()))
    blocks = [f"BLOCK {k} " + " ".join(w for w in words if f"own{k}" in w) for k in (1, 2, 3)]
    (tmp_path / "model.dec").write_text("\n".join(["NBLOCKS 3", *blocks]))
    whole = in_highs(maximize)
    whole.run()
    summary = solve(path)
    assert summary["incumbent"] == within_tolerance(whole.getObjectiveValue() + constant)
    assert summary["gap"] <= 1e-6


def test_a_blk_file_of_gcg():
    done = cli("solve", data_file("blockmip/p1250-2.lp"), "--max-rounds", 1, "--json", code=1)
    assert "50 blocks" in done.stderr
    assert json.loads(done.stdout)["bound"] <= 412


def test_transship_reads_and_needs_a_sample(tmp_path):
    core = data_file("stochastic/transship.cor")
    assert "draw N scenarios from it with --sample N" in cli("solve", core, code=2).stderr
    # With each entry at its mean, it is an LP that HiGHS can read.
    shutil.copy(core, tmp_path / "t.mps")
    shutil.copy(core.with_suffix(".tim"), tmp_path / "t.tim")
    means = [line.split()[:3] for line in core.with_suffix(".sto").read_text().splitlines()[2:-1]]
    lines = [" ".join(["", *entry, "Stage 1", "1"]) for entry in means]
    (tmp_path / "t.sto").write_text("\n".join(["STOCH", "INDEP DISCRETE", *lines, "ENDATA"]))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "t.mps"))
    for column, row, mean in means:
        if column == "RHS":
            highs.changeRowBounds(highs.getRowByName(row)[1], float(mean), float(mean))
        else:
            highs.changeColCost(highs.getColByName(column)[1], float(mean))
    highs.run()
    assert solve(tmp_path / "t.sto")["bound"] == within_tolerance(highs.getObjectiveValue())


def test_a_file_past_the_size_limit_is_bad_input(tmp_path):
    (tmp_path / "packed.mps.gz").write_bytes(gzip.compress(b"\n" * 2**20) * 256)
    with (tmp_path / "sparse.lp").open("wb") as file:
        file.truncate(2**31)
    for name in "packed.mps.gz", "sparse.lp":
        assert "past the size limit" in cli("solve", tmp_path / name, code=2).stderr


def test_scenarios_with_many_rays_that_are_all_but_flat():
    flags = ["--decompose", "scenarios", "--heuristic-time", 0, "--max-rounds", 30]
    command = [BINARY, "solve", data_file("stochastic/pltexpA2.cor"), "--json", *flags]
    summary = json.loads(subprocess.run(map(str, command), capture_output=True).stdout)
    assert summary["status"] in ("converged", "round_limit")
    assert summary["bound"] == within_tolerance(-9.4793544)
