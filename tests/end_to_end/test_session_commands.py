import json

import pytest

from harness import ASSIGNMENT, SET_COVER, within_tolerance


@pytest.fixture
def paused(server):
    """A server whose session "s" stopped after five rounds."""
    server.solve(ASSIGNMENT, "--session", "s", "--max-rounds", 5, code=1)
    return server


def test_list_show_watch_and_result(paused):
    assert paused.cli("sessions", "list").stdout.split("\n")[1].split()[:3] == [
        "s",
        "round_limit",
        "5",
    ]
    listed = json.loads(paused.cli("sessions", "list", "--json").stdout)
    assert [session["id"] for session in listed["sessions"]] == ["s"]
    shown = paused.cli("sessions", "show", "s").stdout
    assert "file=assignment.txt" in shown
    assert f" {int(paused.show('s')['stored_bytes']) / 1024:.1f} KiB\n" in shown
    watched = paused.cli("sessions", "watch", "s", "--from", 4, code=1).stdout.splitlines()
    assert [line.split()[0] for line in watched] == ["round", "4", "5", "round_limit:"]
    assert len(json.loads(paused.cli("sessions", "result", "s").stdout)["point"]) == 25


def test_update_cancel_and_delete(paused):
    assert "running" in paused.cli("sessions", "update", "s", "--max-rounds", 99).stdout
    assert "cancelled" in paused.cli("sessions", "cancel", "s").stdout
    paused.cli("sessions", "delete", "s")
    assert not paused.has("s")


@pytest.mark.parametrize("command", ["show", "watch", "result", "cancel", "delete"])
def test_an_unknown_session_is_named(server, command):
    assert "nothing" in server.cli("sessions", command, "nothing", code=2).stderr


def test_export_and_import_on_another_server(paused, processes, tmp_path, example_bound):
    paused.cli("sessions", "export", "s", tmp_path / "file")
    assert "exists" in paused.cli("sessions", "export", "s", tmp_path / "file", code=2).stderr
    other = processes.serve(store="other")
    other.cli("sessions", "import", tmp_path / "file", "--session", "copy")
    other.cli("sessions", "import", ASSIGNMENT, code=2)
    assert other.history("copy") == paused.history("s")
    summary = other.solve(ASSIGNMENT, "--session", "copy", "--max-rounds", 1000)
    assert summary["bound"] == within_tolerance(example_bound)


def test_a_backup_is_a_data_folder(paused, processes, tmp_path):
    paused.cli("backup", tmp_path / "copy")
    assert "empty folder" in paused.cli("backup", tmp_path / "store", code=2).stderr
    assert processes.serve(store="copy").history("s") == paused.history("s")


def test_a_warm_start_saves_rounds_and_needs_the_same_model(server, example_bound):
    cold = server.solve(ASSIGNMENT, "--session", "cold")
    warm = server.solve(ASSIGNMENT, "--warm-start", "cold")
    assert warm["bound"] == within_tolerance(example_bound)
    assert warm["rounds"] < cold["rounds"] / 2
    assert "another model" in server.cli("solve", SET_COVER, "--warm-start", "cold", code=2).stderr
