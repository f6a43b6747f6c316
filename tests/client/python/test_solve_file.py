import json
import os
import pickle
import shutil
import signal
import subprocess
import sys

import highspy
import numpy as np
import pytest
import trustme

import proxbundle
from proxbundle import solve_file
from support import ROOT, children, in_background, is_running, near, wait_until

EXAMPLES, MODELS = ROOT / "examples", ROOT / "tests/end_to_end/models"
PLANTS = EXAMPLES / "plants.lp"
# min x + 3y with x + y >= 3 and x <= 2: the optimum is 5 at (2, 1), where the row's price is 3.
SMALL = b"""NAME small
ROWS
 N  cost
 G  need
 L  first
 L  second
COLUMNS
    x         cost      1              need      1
    x         first     1
    y         cost      3              need      1
    y         second    1
RHS
    RHS       need      3              first     2
    RHS       second    9
ENDATA
"""


def small_model(folder, name="small", x=b"x"):
    (folder / f"{name}.mps").write_bytes(SMALL.replace(b" x         ", b" " + x.ljust(10)))
    blocks = "NBLOCKS\n2\nBLOCK 1\nfirst\nBLOCK 2\nsecond\nMASTERCONSS\nneed\n"
    (folder / f"{name}.dec").write_text(blocks)
    return folder / f"{name}.mps"


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a shell script in the executable's place."""

    def install(script):
        (tmp_path / "stand-in").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "stand-in").chmod(0o755)
        monkeypatch.setenv("PROXBUNDLE_BINARY", str(tmp_path / "stand-in"))

    return install


@pytest.mark.parametrize(
    ("name", "options", "flags"),
    [
        ("plants.lp", {"branch": True, "gap": 1e-3}, "--branch --gap 1e-3"),
        ("assignment.txt", {"max_rounds": np.int64(3)}, "--max-rounds 3"),
        ("bakery.cor", {"sample": 2e1, "seed": 7, "maximize": False}, "--sample 20 --seed 7"),
        ("fleet.cor", {"cutoff": -1e9}, "--cutoff -1e9"),
    ],
)
def test_it_gives_what_the_command_gives(name, options, flags):
    command = [os.environ["PROXBUNDLE_BINARY"], "solve", EXAMPLES / name, "--json", "--workers=1"]
    printed = json.loads(subprocess.run([*command, *flags.split()], capture_output=True).stdout)
    result = solve_file(EXAMPLES / name, workers=1, **options)
    assert list(result) == [*printed, "solution", "multipliers"]
    # A search beside the rounds may find an incumbent sooner or later.
    assert result.bound == near(printed["bound"], options.get("gap", 1e-6))
    for key in {"status", "rounds", "sample", "seed"} & printed.keys():
        assert result[key] == getattr(result, key) == printed[key]


def test_the_solution_is_the_optimum_that_highs_finds():
    highs = highspy.Highs()
    highs.silent()
    result = solve_file(EXAMPLES / "rolls.mps", branch=True)
    highs.readModel(str(EXAMPLES / "rolls.mps"))
    highs.run()
    optimum, names = highs.getObjectiveValue(), highs.getLp().col_names_
    assert (result.status, result.incumbent) == ("optimal", near(optimum))
    assert list(result.solution) == names
    for index, value in enumerate(result.solution.values()):
        highs.changeColBounds(index, value, value)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == near(optimum)


@pytest.mark.parametrize("x", [b"x", b"#x", b"two word", "größe".encode()])
def test_values_come_by_name(tmp_path, monkeypatch, x):
    monkeypatch.chdir(tmp_path)
    result = solve_file(small_model(tmp_path, "-odd name", x).name)
    assert result.bound == near(5)
    assert result.solution == {x.decode(): near(2), "y": near(1)}
    assert result.multipliers == {"need": near(3, 1e-4)}


def test_a_stochastic_solution_has_every_scenario():
    result = solve_file(MODELS / "newsvendor.cor")
    # A unit costs 2 on average and earns 5 if it sells, so the best order is the median demand.
    assert result.solution.pop("x") == near(6, 1e-4)
    assert sorted(result.solution.values()) == [near(y, 1e-4) for y in [2] * 3 + [6] * 6]
    assert {name.split("@")[0] for name in result.multipliers} == {"x"}


def test_the_result_is_a_plain_dictionary_that_prints_briefly():
    result = solve_file(PLANTS, multipliers=False)
    assert json.loads(json.dumps(result)) == pickle.loads(pickle.dumps(result)) == result
    assert repr(result).endswith("solution=<10 values>, multipliers=None)")
    with pytest.raises(AttributeError, match="no 'nodes', only status"):
        _ = result.nodes


def test_files_are_kept_on_request_and_stale_ones_are_not_read(tmp_path):
    files = {"solution": tmp_path / "s", "multipliers": str(tmp_path / "m")}
    for _ in range(2):
        result = solve_file(small_model(tmp_path), **files)
        assert (list(result.solution), list(result.multipliers)) == (["x", "y"], ["need"])
    result = solve_file(MODELS / "infeasible_link.lp", **files)
    assert (result.status, result.solution, result.multipliers) == ("infeasible", None, None)
    assert (tmp_path / "s").read_text().startswith("# incumbent")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_optimal_solution_file_is_read_however_it_was_saved(tmp_path, encoding):
    file, model = tmp_path / "solution", MODELS / "newsvendor.cor"
    solution = solve_file(model, solution=file).solution
    file.write_text(file.read_text() + "\n\n", encoding, newline="\r\n")
    assert solve_file(model, solution=file).solution == pytest.approx(solution, abs=1e-4)


def test_a_folder_resumes(tmp_path, capsys):
    model = EXAMPLES / "assignment.txt"
    assert solve_file(model, data_dir=tmp_path, session_id="a", max_rounds=2).rounds == 2
    assert capsys.readouterr() == ("", "")
    assert solve_file(model, data_dir=tmp_path, session_id="a", max_rounds=4, progress=True).session
    assert "resumed session a" in capsys.readouterr().err


def test_a_named_private_session_is_kept_until_it_is_finished(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    model = EXAMPLES / "assignment.txt"
    assert solve_file(model, session_id="a", max_rounds=5).rounds == 5
    assert solve_file(model, session_id="a", max_rounds=2).rounds == 5
    assert solve_file(model, session_id="a", max_rounds=1000).status == "converged"
    assert not list((tmp_path / "proxbundle").iterdir())


def test_a_refusal_leaves_no_folder_and_spares_one_that_was_there(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    model = EXAMPLES / "assignment.txt"
    with pytest.raises(ValueError, match="time_limit"):
        solve_file(model, session_id="a", time_limit=-1)
    assert not list((tmp_path / "proxbundle").iterdir())
    solve_file(model, session_id="a", max_rounds=5)
    with pytest.raises(ValueError, match="another model"):
        solve_file(PLANTS, session_id="a")
    assert solve_file(model, session_id="a", max_rounds=2).rounds == 5


def test_a_run_without_branching_keeps_an_unfinished_search(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    assert solve_file(PLANTS, session_id="a", branch=True, max_rounds=1).status == "round_limit"
    assert solve_file(PLANTS, session_id="a", max_rounds=1000).status == "converged"
    assert list((tmp_path / "proxbundle").iterdir())
    assert solve_file(PLANTS, session_id="a", branch=True).status == "optimal"
    assert not list((tmp_path / "proxbundle").iterdir())


def test_a_refused_search_does_not_hold_the_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    solve_file(PLANTS, session_id="a", max_rounds=1)
    with pytest.raises(ValueError, match="nonsense"):
        solve_file(PLANTS, session_id="a", branch=True, nonsense=1)
    with monkeypatch.context() as patch:
        patch.setenv("PROXBUNDLE_BINARY", str(tmp_path / "missing"))
        with pytest.raises(FileNotFoundError):
            solve_file(PLANTS, session_id="a", branch=True)
    assert solve_file(PLANTS, session_id="a", max_rounds=1000).status == "converged"
    assert not list((tmp_path / "proxbundle").iterdir())


def test_a_run_whose_output_cannot_be_written_is_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    model, output = tmp_path / "assignment.txt", tmp_path / "output"
    # Costs that fall as needs rise make a search that takes hours.
    random = np.random.default_rng(0)
    needs = random.integers(1, 101, (20, 200))
    costs = 111 - needs + random.integers(-10, 11, needs.shape)
    numbers = np.r_[needs.shape, costs.ravel(), needs.ravel(), needs.sum(1) // 25]
    model.write_text(" ".join(map(str, numbers)))
    output.mkdir()
    store = tmp_path / "proxbundle" / "session-a" / "proxbundle.db"

    def remove_the_output_folder():
        wait_until(store.exists)
        shutil.rmtree(output)

    in_background(remove_the_output_folder)
    with pytest.raises(ValueError, match="cannot write") as refusal:
        solve_file(model, session_id="a", branch=True, time_limit=3, multipliers=output / "file")
    assert str(store.parent) in refusal.value.__notes__[-1]
    assert store.exists()


def test_what_the_reader_assumed_is_logged_and_kept_out_of_errors(tmp_path, caplog):
    model = shutil.copy(PLANTS, tmp_path)
    solve_file(model)
    assert "no block file is beside it" in caplog.text
    with pytest.raises(ValueError, match=r"^\S*time_limit"):
        solve_file(model, time_limit=-1)


def test_only_a_server_that_is_given_is_used(client, tmp_path, monkeypatch):
    monkeypatch.setenv("PROXBUNDLE_SERVER", f"unix:{tmp_path}/nobody")
    assert "session" not in solve_file(PLANTS)
    for server in (client, client.address):
        assert client.session(solve_file(PLANTS, server=server).session).info().rounds > 0
    with pytest.raises(proxbundle.UnavailableError, match="nobody"):
        solve_file(PLANTS, server=f"unix:{tmp_path}/nobody", connect_seconds=0.1)


def test_a_client_lends_its_credentials(start_server, tmp_path):
    authority, token = trustme.CA(), "a-token-0123456789abcdef"
    authority.cert_pem.write_to_path(ca := tmp_path / "ca")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        pem := tmp_path / "pem"
    )
    (tmp_path / "tokens").write_text(token)
    flags = ["--tls-cert", pem, "--tls-key", pem, "--tls-client-ca", ca]
    address = start_server(*flags, "--token-file", tmp_path / "tokens").address
    tls = proxbundle.Tls(ca_file=ca, cert_file=pem, key_file=pem)
    with proxbundle.Client(address, token=token, tls=tls) as client:
        assert solve_file(PLANTS, server=client).status == "converged"
    with proxbundle.Client(address, tls=tls) as client, pytest.raises(ValueError, match="token"):
        solve_file(PLANTS, server=client)


@pytest.mark.parametrize(
    ("path", "options", "error", "words"),
    [
        ("absent.lp", {}, FileNotFoundError, "absent.lp"),
        (PLANTS, {"blocks": "absent.dec"}, FileNotFoundError, "absent.dec"),
        (ROOT / "CMakeLists.txt", {}, proxbundle.RefusedError, "CMakeLists.txt:1"),
        (PLANTS, {"time_limt": 1}, ValueError, r"^The .* not expected: --time-limt=1$"),
        (PLANTS, {"max_rounds": 1.5}, ValueError, "max-rounds"),
        (PLANTS, {"tolerance": float("nan")}, ValueError, "tolerance"),
        (PLANTS, {"gap": 0.1}, ValueError, "--gap requires --branch"),
        (PLANTS, {"session_id": ""}, ValueError, "session is empty"),
        (PLANTS, {"blocks": [[0, 1]]}, TypeError, "blocks must be"),
        (PLANTS, {"server": 50051}, ValueError, "HOST:PORT"),
        (PLANTS, {"solution": "absent/s"}, ValueError, "absent/s: cannot write"),
        (None, {}, TypeError, "NoneType"),
    ],
)
def test_bad_input_is_named(path, options, error, words):
    with pytest.raises(error, match=words):
        solve_file(path, **options)


def test_a_crash_and_a_failure_say_what_is_known(stand_in):
    stand_in("echo last words >&2; kill -KILL $$")
    with pytest.raises(proxbundle.ServiceError, match="SIGKILL\nlast words"):
        solve_file(PLANTS)
    stand_in("""echo '{"status": "error", "message": "disk full", "bound": 7.5}'; exit 1""")
    with pytest.raises(proxbundle.ServiceError, match="disk full") as failure:
        solve_file(PLANTS)
    assert failure.value.__notes__ == ["The bound so far is 7.5."]


WAITS_FOR_WORKERS = """
import signal, sys, proxbundle
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits "ignore".
proxbundle.solve_file(sys.argv[1], server=sys.argv[2], workers=0, progress=True)
"""


@pytest.mark.parametrize(
    ("send", "how"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGINT), (os.kill, signal.SIGKILL)],
)
def test_the_run_ends_with_its_caller(client, tmp_path, send, how):
    with subprocess.Popen(
        [sys.executable, "-c", WAITS_FOR_WORKERS, PLANTS, client.address],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    ) as caller:
        assert any("started session" in line for line in caller.stderr)
        (child,) = children(caller.pid)
        send(caller.pid, how)
        wait_until(lambda: caller.poll() is not None and not is_running(child))
        if how == signal.SIGINT:
            traceback = caller.stderr.read()
            assert "\nKeyboardInterrupt\n" in traceback
            assert "interrupted; go on with" in traceback or sys.version_info < (3, 11)
            assert not list(tmp_path.iterdir())


def test_a_run_that_will_not_stop_is_killed(stand_in, monkeypatch):
    stand_in("trap '' TERM; echo $$ >&2; exec sleep 1000")
    monkeypatch.setattr("proxbundle._executable._SECONDS_TO_STOP", 0.1)

    def interrupt(_, pid):
        raise KeyboardInterrupt(pid)

    monkeypatch.setattr("proxbundle._solve_file.logger.warning", interrupt)
    with pytest.raises(KeyboardInterrupt) as interruption:
        solve_file(PLANTS)
    assert not is_running(interruption.value.args[0])
