"""`solve` and `worker` on stochastic programs: forms, samples, sessions and files."""

import json
import math
import statistics

import pytest

from harness import BINARY, CRAWL, MODELS, cli, data_file, eventually, solve, within_tolerance
from random_stochastic_programs import LinearProgram, values_in

RARE, RARE_OPTIMUM = MODELS / "rare.cor", 781.86920929
# Order x at 2 a unit, and sell y <= x, up to the demand, at 5.
NEWSVENDOR = """ROWS
 N cost
 L stock
 L demand
COLUMNS
 x cost 2 stock -1
 y cost -5 stock 1
 y demand 1
RHS
 RHS demand 1
"""
UNIFORM_DEMAND = "INDEP UNIFORM\n RHS demand 0 100"


def smps(folder, stoch, core=NEWSVENDOR, periods=" x cost A\n y stock B"):
    for suffix, text in ("cor", core), ("tim", "PERIODS\n" + periods), ("sto", stoch):
        (folder / f"m.{suffix}").write_text(text.rstrip() + "\nENDATA\n")
    return folder / "m.cor"


def blocks(folder, lp, *rows):
    (folder / "m.lp").write_text(lp + "\nend")
    listed = "".join(f" BLOCK {k + 1} {own}" for k, own in enumerate(rows))
    (folder / "m.dec").write_text(f"NBLOCKS {len(rows)}{listed}")
    return folder / "m.lp"


def assert_closed_at(summary, optimum):
    assert summary["status"] == "converged"
    for key in "bound", "incumbent":
        assert summary[key] == pytest.approx(optimum, abs=1e-6 * (1 + abs(optimum)))


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("pgp2.cor", 447.3243556),
        ("pltexpA2.cor", -9.4793544),
        ("KandW3R.cor", 2613),
        ("pltexpA4_6.smps", -19.5994174),
        ("storm_200.cor.gz", 15460265.7906),
        ("ssn_200.cor.gz", 8.010014525),
        ("20_200.cor.gz", 253948.381125),
    ],
)
def test_public_models(name, optimum):
    assert_closed_at(solve(data_file(f"stochastic/{name}")), optimum)


@pytest.mark.parametrize(
    # Linderoth, Shapiro and Wright's estimates of the optima, which no first stage beats.
    ("name", "optimum"),
    [("storm", 15498583.9), ("ssn", 9.84), ("20", 254298.57), ("transship", None)],
)
def test_public_models_that_need_a_sample(name, optimum):
    path = data_file(f"stochastic/{name}.cor")
    assert "--sample N" in cli("solve", path, code=2).stderr
    summary = solve(path, "--sample", 20)
    assert (summary["status"], summary["fresh_scenarios"]) == ("converged", 1000)
    assert summary["gap"] <= 1e-6
    assert optimum is None or optimum < summary["estimate_high"] < 3 * optimum


@pytest.mark.parametrize("form", ["first-stage", "scenarios"])
def test_probabilities_from_a_fifth_to_next_to_nothing(form):
    assert_closed_at(solve(RARE, "--decompose", form, "--max-rounds", 500), RARE_OPTIMUM)


def test_a_rare_scenario_with_a_huge_cost_still_counts(tmp_path):
    core = NEWSVENDOR.replace(" L demand", " E demand").replace(
        "RHS\n", " z cost 1e14 demand 1\nRHS\n"
    )
    model = smps(tmp_path, "INDEP\n RHS demand 4 1\n RHS demand 9 1e-13", core)
    # A unit short costs 10 in expectation, and 2 to stock.
    assert_closed_at(solve(model), 2 * 9 - 5 * 4)


def test_a_sample_is_solved_exactly_and_then_estimated(tmp_path):
    flags = [smps(tmp_path, UNIFORM_DEMAND), "--sample", 3000, "--seed", 5]
    summary = solve(*flags, "--solution", tmp_path / "best")
    order = values_in(tmp_path / "best")[1]["x"]
    assert order == pytest.approx(60, abs=3)
    assert (summary["sample"], summary["seed"], summary["fresh_scenarios"]) == (3000, 5, 3000)
    assert "the sample's" in summary["note"]
    sales, squares = order - order**2 / 200, order**2 - order**3 / 150
    half = 1.96 * 5 * math.sqrt((squares - sales**2) / 3000)
    assert summary["estimate"] == pytest.approx(2 * order - 5 * sales, abs=2 * half)
    assert summary["estimate_high"] - summary["estimate_low"] == pytest.approx(2 * half, rel=0.1)
    assert summary["estimate"] != summary["incumbent"]
    assert solve(*flags, "--workers", 1)["bound"] == within_tolerance(summary["bound"])
    assert solve(*flags[:-1], 6)["bound"] != within_tolerance(summary["bound"])


def test_the_interval_holds_the_expectation_19_times_in_20(tmp_path):
    # With the order fixed at 50 and a random price for it, the expectation is known.
    stoch = UNIFORM_DEMAND + "\nINDEP NORMAL\n x cost 2 9"
    model = smps(tmp_path, stoch, NEWSVENDOR + "BOUNDS\n FX B x 50")
    runs = [solve(model, "--sample", 2, "--seed", seed) for seed in range(40)]
    held = [run["estimate_low"] <= 100 - 5 * 37.5 <= run["estimate_high"] for run in runs]
    assert statistics.mean(held) >= 0.85


def test_a_first_stage_that_fails_fresh_scenarios_has_no_estimate(tmp_path):
    core = NEWSVENDOR.replace(" L demand", " E demand")
    summary = solve(
        smps(tmp_path, UNIFORM_DEMAND, core), "--sample", 3, "--solution", tmp_path / "s"
    )
    short = 1 - values_in(tmp_path / "s")[1]["x"] / 100
    assert summary["estimate"] is None
    assert summary["fresh_infeasible"] == pytest.approx(1000 * short, abs=60)
    assert "infeasible in" in summary["note"]


def test_a_sample_with_integers_has_the_scenario_form(tmp_path):
    core = NEWSVENDOR + "BOUNDS\n FX B x 2\n UI B y 9"
    summary = solve(smps(tmp_path, "INDEP UNIFORM\n RHS demand 0 4", core), "--sample", 10)
    # It sells 0, 1, 2 or 2.
    assert summary["estimate"] == pytest.approx(4 - 5 * 1.25, abs=0.5)


def test_a_sampled_tree_says_why_it_has_no_estimate():
    summary = solve(data_file("stochastic/KandW3R.cor"), "--sample", 900)
    assert (summary["sample"], summary["estimate"]) == (900, None)
    assert "tree" in summary["note"]
    assert summary["bound"] == pytest.approx(2613, rel=0.1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([RARE, "--sample", 0], "whole number from 1"),
        ([RARE, "--sample", 1.5], "whole number from 1"),
        ([RARE, "--sample", 10**9], "too many"),
        ([RARE, "--sample", 5, "--seed", -1], "whole number from 0"),
        ([RARE, "--seed", 1], "requires --sample"),
        ([RARE, "--decompose", "rows"], "--decompose"),
        ([MODELS / "resume.lp", "--sample", 5], "--sample is for SMPS"),
        ([MODELS / "resume.lp", "--decompose", "first-stage"], "it has integer columns"),
    ],
)
def test_flags_that_do_not_fit(flags, message):
    assert message in cli("solve", *flags, code=2).stderr


SHARED = """max 3 u + 2 v + 4 w - 2 x - 1.5 z + f
st
 a: u - x <= 1
 a2: u + z <= 9
 b: v - x - z <= 0
 b2: x + 2 z <= 11
 c: w - 2 z <= 0
 c2: w <= 7
 link: x + z + f <= 8
bounds
 v <= 5"""


def test_blocks_that_only_shared_columns_join(tmp_path):
    costs = {"u": 3, "v": 2, "w": 4, "x": -2, "z": -1.5, "f": 1}
    rows = {"a": (1, {"u": 1, "x": -1}), "a2": (9, {"u": 1, "z": 1})}
    rows |= {"b": (0, {"v": 1, "x": -1, "z": -1}), "b2": (11, {"x": 1, "z": 2})}
    rows |= {"c": (0, {"w": 1, "z": -2}), "c2": (7, {"w": 1})}
    rows |= {"link": (8, {"x": 1, "z": 1, "f": 1})}
    whole = LinearProgram(-1)
    whole.columns = {j: [cost, 0, 5 if j == "v" else math.inf] for j, cost in costs.items()}
    whole.rows = {name: (-math.inf, *row) for name, row in rows.items()}
    model = blocks(tmp_path, SHARED, "a a2", "b b2", "c c2")
    files = ["--solution", tmp_path / "s", "--multipliers", tmp_path / "p"]
    done = cli("solve", model, "--json", *files)
    assert "a first stage of 2 rows and 3 columns, 3 blocks" in done.stderr
    assert_closed_at(json.loads(done.stdout), whole.optimum())
    assert whole.value_of(values_in(tmp_path / "s")[1]) == within_tolerance(whole.optimum())

    y = values_in(tmp_path / "p")[1]
    assert list(y) == ["link", "x@2", "z@1", "z@2", "z@3"]
    assert y["link"] >= 1 - 1e-9
    prices = [
        ("a a2", {"u": 3, "x": -1 - y["link"] + y["x@2"], "z": -0.5 - y["link"] - y["z@1"]}),
        ("b b2", {"v": 2, "x": -1 - y["x@2"], "z": -0.5 - y["z@2"]}),
        ("c c2", {"w": 4, "z": -0.5 - y["z@3"]}),
    ]
    bound = 8 * y["link"]
    for own, priced in prices:
        columns = {j: [cost, *whole.columns[j][1:]] for j, cost in priced.items()}
        bound += LinearProgram(-1, 0, columns, {i: whole.rows[i] for i in own.split()}).optimum()
    assert bound == within_tolerance(whole.optimum())


def test_a_linking_row_with_a_blocks_own_column_keeps_the_scenario_form(tmp_path):
    model = blocks(tmp_path, SHARED.replace("link: x", "link: u + x"), "a a2", "b b2", "c c2")
    assert "1 linking row" in cli("solve", model).stderr
    refusal = cli("solve", model, "--decompose", "first-stage", code=2).stderr
    assert "the linking row 'link' holds the column 'u'" in refusal


@pytest.mark.parametrize(
    ("lp", "status", "words"),
    [
        ("min x st a: x + u >= 5 b: x + v <= 1 bounds u <= 1", "infeasible", "no first stage"),
        ("min x st a: x + u >= 0 b: v - x >= 0 bounds 2 <= v <= 1", "infeasible", "any first"),
        ("min x st a: x + u >= 0 b: v - x >= 0 bounds 2 <= x <= 1", "infeasible", "cross"),
        ("min x - u st a: x + u >= 5 b: x + v <= 9", "unbounded", "has a solution"),
        ("min x - u st a: x + u >= 5 b: x + v <= -1", "infeasible", "no first stage"),
        ("min - 3 x + u + v st a: u - x >= 0 b: v - x >= 0", "unbounded", "direction"),
        ("min - 1e-3 x + u st a: u - x >= -1e15 b: v - x >= 0", "converged", ""),
    ],
)
def test_models_without_an_optimum_and_one_with_a_far_one(tmp_path, lp, status, words):
    text = lp.replace(" st ", "\nst\n").replace(" b:", "\nb:").replace(" bounds ", "\nbounds\n")
    summary = solve(blocks(tmp_path, text, "a", "b"), code=int(status != "converged"))
    assert summary["status"] == status
    assert words in summary["message"]
    assert summary["bound"] == (within_tolerance(-1e12) if status == "converged" else None)


def test_a_stopped_session_shows_valid_bounds_and_resumes(server, tmp_path):
    flags = [RARE, "--session", "s", "--solution", tmp_path / "best"]
    early = server.solve(*flags, "--max-rounds", 3, code=1)
    assert early["status"] == "round_limit"
    assert early["bound"] < RARE_OPTIMUM < early["incumbent"]
    assert values_in(tmp_path / "best")[0] == early["incumbent"]
    listed = server.cli("sessions", "list").stdout.splitlines()[1].split()
    assert [float(cell) for cell in listed[5:7]] == within_tolerance(
        [early["bound"], early["incumbent"]]
    )
    server.cli("sessions", "export", "s", tmp_path / "s.session")
    server.cli("sessions", "import", tmp_path / "s.session", "--session", "copy")
    for session in "s", "copy":
        assert_closed_at(server.solve(RARE, "--session", session, "--max-rounds", 99), RARE_OPTIMUM)
        assert server.show(session)["coordinator"]["gap"] <= 1e-6
    again = server.solve(*flags, "--multipliers", tmp_path / "prices")
    assert again["rounds"] == int(server.show("s")["rounds"])
    assert values_in(tmp_path / "prices")[0] == within_tolerance(RARE_OPTIMUM)
    assert_closed_at(server.solve(RARE, "--warm-start", "s"), RARE_OPTIMUM)


def test_a_solution_file_is_never_replaced_by_a_worse(tmp_path):
    solve(RARE, "--solution", tmp_path / "best")
    before = (tmp_path / "best").read_text()
    brief = solve(RARE, "--solution", tmp_path / "best", "--max-rounds", 1, code=1)
    assert brief["incumbent"] == within_tolerance(RARE_OPTIMUM)
    assert (tmp_path / "best").read_text() == before
    # Without its demands met, it is no solution.
    names = values_in(tmp_path / "best")[1]
    (tmp_path / "best").write_text("# incumbent = 0\n" + "".join(f"{j} 0\n" for j in names))
    assert_closed_at(solve(RARE, "--solution", tmp_path / "best"), RARE_OPTIMUM)


def test_the_best_value_never_passes_for_a_bound(server, processes):
    processes.start(
        BINARY, "solve", RARE, "--server", server.address, "--session", "s", "--workers", 0
    )
    eventually(lambda: server.has("s") and "coordinator" in server.show("s"))
    assert server.show("s")["coordinator"]["bound"] == "-Infinity"
    assert "\nbound" not in server.cli("sessions", "show", "s").stdout
    assert server.cli("sessions", "list").stdout.split()[-3:] == ["-"] * 3


def test_remote_workers_share_a_sample(server, processes, tmp_path):
    model, sample = smps(tmp_path, UNIFORM_DEMAND), ["--sample", 40, "--seed", 2]
    halves = [",".join(map(str, range(first, 40, 2))) for first in (0, 1)]
    workers = [processes.worker(server, model, "s", *sample, "--components", h) for h in halves]
    summary = server.solve(model, *sample, "--session", "s", "--workers", 0)
    assert_closed_at(summary, solve(model, *sample)["bound"])
    assert [worker.wait() for worker in workers] == [0, 0]
    other = server.cli("worker", model, "--sample", 40, "--session", "s", code=2)
    assert "another model" in other.stderr


def test_workers_prove_the_bound_when_there_is_no_coordinator(server):
    server.cli("worker", RARE, "--session", "s")
    assert server.show("s")["coordinator"]["bound"] == within_tolerance(RARE_OPTIMUM)


def test_a_run_survives_a_kill_of_its_server(processes, tmp_path):
    flags = [smps(tmp_path, UNIFORM_DEMAND), "--sample", 5000, "--session", "s"]
    server = processes.serve()
    run = processes.start(BINARY, "solve", *flags, "--server", server.address, "--json")
    eventually(lambda: server.has("s") and int(server.show("s").get("rounds", 0)) > 1)
    server.process.kill()
    server.process.wait()
    processes.serve(listen=server.address)
    assert_closed_at(json.loads(run.communicate()[0]), solve(*flags[:3])["bound"])


def test_a_cutoff_is_about_the_bound():
    assert_closed_at(solve(RARE, "--cutoff", 10 * RARE_OPTIMUM), RARE_OPTIMUM)
    path = data_file("stochastic/ssn_200.cor.gz")
    summary = solve(path, "--cutoff", -1e3, code=1)
    assert summary["status"] == "cutoff"
    assert -1e3 <= summary["bound"] < 8.010014525 < summary["incumbent"]


def test_a_time_limit_leaves_valid_bounds():
    summary = solve(data_file("stochastic/20_1000.cor.gz"), *CRAWL, "--time-limit", 2, code=1)
    assert summary["status"] == "time_limit"
    assert (summary["bound"] or -math.inf) <= 254581.52175 <= (summary["incumbent"] or math.inf)


def test_a_session_of_the_first_release_resumes_in_its_own_form(server, tmp_path):
    stored = MODELS / "sessions-0.1.0" / "newsvendor.cor.session"
    for session in "old", "joined":
        server.cli("sessions", "import", stored, "--session", session)
    flags = [MODELS / "newsvendor.cor", "--max-rounds", 99]
    done = server.cli("solve", *flags, "--session", "old", "--json")
    assert "resumed" in done.stderr
    assert "shared column" in done.stderr
    # It orders 6, and expects to sell 5.
    assert_closed_at(json.loads(done.stdout), 2 * 6 - 5 * 5)
    warm = server.cli("solve", flags[0], "--warm-start", "joined", "--max-rounds", 1, code=1)
    assert "shared column" in warm.stderr
    assert "round_limit" in warm.stdout
    server.cli("sessions", "update", "joined", "--max-rounds", 99)
    server.cli("worker", flags[0], "--session", "joined")
    refusal = server.cli("solve", *flags, "--session", "old", "--decompose", "first-stage", code=2)
    assert "another model" in refusal.stderr


def test_a_data_folder_resumes_in_the_form_that_it_has(tmp_path):
    flags = [RARE, "--data-dir", tmp_path, "--max-rounds"]
    first = solve(*flags, 2, "--decompose", "scenarios", "--heuristic-time", 0, code=1)
    assert solve(*flags, 500)["session"] == first["session"]
    assert solve(*flags, 500, "--decompose", "first-stage")["session"] != first["session"]
