import json
import re
import signal

import pytest

from harness import ADMIN, ALICE, ASSIGNMENT, BINARY, BOB, Server, cli


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_the_server_cleanly(processes, number):
    server = processes.serve("--http", "127.0.0.1:0")
    server.cli("health")
    server.process.send_signal(number)
    assert server.process.wait() == 0


def test_the_server_ends_with_its_standard_input(processes, tmp_path):
    server = processes.serve("--exit-with-stdin", listen=f"unix:{tmp_path}/s")
    server.process.stdin.close()
    server.process.stdin = None
    assert server.process.wait() == 0
    assert "no server answers" in server.cli("health", "--connect-seconds", 0, code=1).stderr


def test_every_flag_has_a_variable():
    usage = cli("serve", "--help").stdout
    flags = set(re.findall(r"^  --([a-z-]+)", usage, re.MULTILINE))
    assert {"listen", "data-dir", "http", "token-file", "max-memory-bytes"} <= flags
    for flag in flags:
        assert f"PROXBUNDLE_{flag.upper().replace('-', '_')}" in usage


def test_variables_configure_the_server_and_flags_win(processes):
    variables = {
        "PROXBUNDLE_LISTEN": "127.0.0.1:0",
        "PROXBUNDLE_HTTP": "127.0.0.1:0",
        "PROXBUNDLE_MAX_DIMENSION": 7,
        "PROXBUNDLE_MAX_MEMORY_BYTES": "1GiB",
        "PROXBUNDLE_EXIT_WITH_STDIN": "false",
    }
    process = processes.start(BINARY, "serve", **variables)
    process.stdin.close()
    process.stdin = None
    assert "dimension" in Server(process, True).cli("solve", ASSIGNMENT, code=2).stderr
    assert processes.serve("--max-dimension", 25, **variables).solve(ASSIGNMENT)["rounds"] > 0
    assert "--max-sessions" in cli("serve", PROXBUNDLE_MAX_SESSIONS="many", code=2).stderr


def test_json_logs_are_a_record_a_line_without_tokens(processes, token_file):
    server = processes.serve(
        "--log-format", "json", "--log-level", "debug", "--token-file", token_file
    )
    name = 'two\nlines "quoted"'
    server.cli("worker", ASSIGNMENT, "--session", "logged", "--name", name, PROXBUNDLE_TOKEN=ALICE)
    server.process.terminate()
    server.process.wait()
    log = server.process.log.read_text()
    records = [json.loads(line) for line in log.splitlines()]
    assert all(list(record) == ["time", "level", "message"] for record in records)
    assert any("logged" in record["message"] for record in records)
    assert ALICE not in log


def test_tokens_from_a_variable_or_a_file(processes, token_file, tmp_path):
    server = processes.serve("--token-file", token_file)
    server.cli("health")
    server.cli("solve", ASSIGNMENT, code=2)
    (tmp_path / "mine").write_bytes(f"# mine\r\n{ALICE}\r\n".encode("utf-16"))
    server.solve(ASSIGNMENT, "--session", "s", "--token-file", tmp_path / "mine")
    seen = [server.has("s", PROXBUNDLE_TOKEN=token) for token in (ALICE, BOB, ADMIN)]
    assert seen == [True, False, True]


def test_mutual_tls(processes, pem):
    files = ["--tls-cert", pem / "server.pem", "--tls-key", pem / "server.key"]
    server = processes.serve(*files, "--tls-client-ca", pem / "ca.pem")
    trust = ["--tls-ca", pem / "ca.pem"]
    identity = ["--tls-cert", pem / "client.pem", "--tls-key", pem / "client.key"]
    assert server.solve(ASSIGNMENT, *trust, *identity)["status"] == "converged"
    server.cli("health", *trust, *identity, "--tls-server-name", "server.test")
    for flags in [], trust, identity, [*trust, *identity, "--tls-server-name", "other.test"]:
        refused = server.cli("sessions", "list", *flags, "--connect-seconds", 0.3, code=1)
        assert "no server answers" in refused.stderr
