import json
import re
import socket
import ssl
import subprocess
import urllib.error
from contextlib import ExitStack, suppress

import pytest

from harness import (
    ALICE,
    ASSIGNMENT,
    BOB,
    ROOT,
    SET_COVER,
    cli,
    eventually,
    execute,
    fetch,
    scrape,
    unpacked_tool,
)

HTTP = ("--http", "127.0.0.1:0")


def test_metrics_count_what_happened_in_a_fixed_set_of_series(processes):
    server = processes.serve(*HTTP)
    before = scrape(server)
    runs = [server.solve(model) for model in (ASSIGNMENT, SET_COVER)]
    rounds, serious = (sum(run[key] for run in runs) for key in ("rounds", "serious_steps"))
    after = scrape(server)
    assert after.keys() == before.keys()
    assert all(name.startswith("proxbundle_") for name in after)
    assert (after["proxbundle_sessions"], after["proxbundle_running_sessions"]) == (2, 0)
    assert after['proxbundle_steps_total{kind="serious"}'] == serious
    assert after['proxbundle_steps_total{kind="null"}'] == rounds - serious - len(runs)
    for name in "rounds_total", "master_seconds_count", "oracle_seconds_count":
        assert after[f"proxbundle_{name}"] == rounds
    assert after["proxbundle_store_write_seconds_count"] >= rounds
    assert after["proxbundle_resident_memory_bytes"] > 1e6
    for text in "deploy/prometheus/alerts.yml", "docs/monitoring.md":
        for name in re.findall(r"proxbundle_\w+", (ROOT / text).read_text()):
            assert any(series.startswith(name) for series in after), name


def test_prometheus_scrapes_with_the_compose_configuration(processes, token_file, tmp_path):
    server = processes.serve(*HTTP, "--token-file", token_file)
    rounds = server.solve(ASSIGNMENT, PROXBUNDLE_TOKEN=ALICE)["rounds"]
    (tmp_path / "token").write_text(BOB)
    (tmp_path / "prometheus.yml").write_text(
        (ROOT / "deploy/compose/prometheus.yml")
        .read_text()
        .replace("15s", "1s")
        .replace("alerts.yml", str(ROOT / "deploy/prometheus/alerts.yml"))
        .replace("/run/secrets/prometheus_token", str(tmp_path / "token"))
        .replace("server:8080", server.url.removeprefix("http://"))
    )
    prometheus = processes.start(
        unpacked_tool("prometheus"),
        f"--config.file={tmp_path}/prometheus.yml",
        f"--storage.tsdb.path={tmp_path}/series",
        "--web.listen-address=127.0.0.1:0",
    )
    eventually(lambda: "ready to receive web requests" in prometheus.log.read_text())
    pattern = r'"Listening on" address=(127\S+)'
    address = eventually(lambda: re.findall(pattern, prometheus.log.read_text()))[0]
    query = f"http://{address}/api/v1/query?query=proxbundle_rounds_total"
    samples = eventually(lambda: json.loads(fetch(query)[1])["data"]["result"])
    assert float(samples[0]["value"][1]) == rounds


def test_the_alerts_fire():
    rules = ROOT / "tests/end_to_end/alerts_test.yml"
    assert "SUCCESS" in execute(unpacked_tool("promtool"), "test", "rules", rules).stdout


def test_the_port_is_under_the_same_tokens(processes, token_file):
    server = processes.serve(*HTTP, "--token-file", token_file)
    server.solve(ASSIGNMENT, "--session", "private", PROXBUNDLE_TOKEN=ALICE)
    own = ["/page/session?id=private", "/page/rounds?id=private"]
    for path in ["/", "/metrics", "/page/sessions", *own]:
        statuses = [fetch(server.url + path, token)[0] for token in (None, "wrong", ALICE, BOB)]
        assert statuses == [401, 401, 200, 404 if path in own else 200], path
    assert "private" not in fetch(f"{server.url}/page/sessions", BOB)[1]
    assert fetch(f"{server.url}/healthz") == (200, "ok\n")


def test_it_is_read_only_and_without_tokens_local(processes):
    server = processes.serve(*HTTP)
    assert fetch(f"{server.url}/page/sessions", method="DELETE")[0] == 405
    assert fetch(f"{server.url}/page/sessions", Host="elsewhere.example:80")[0] == 403
    assert fetch(f"{server.url}/page/sessions", Host="localhost:9000")[0] == 200
    assert fetch(f"{server.url}/page/rounds?id=s&from=x")[0] == 400


def connect(server):
    return socket.create_connection(("127.0.0.1", int(server.url.rsplit(":", 1)[1])), timeout=60)


def read_to_the_end(connection):
    with connection.makefile("rb") as stream:
        return stream.read()


def is_open(connection):
    connection.setblocking(False)
    try:
        return connection.recv(1, socket.MSG_PEEK) != b""
    except BlockingIOError:
        return True


def drip(connection):
    """Sends a byte, and returns whether the connection is still there."""
    with suppress(ConnectionError):
        return connection.send(b"x")
    return False


def test_slow_clients_hold_up_neither_health_nor_the_end(processes):
    server = processes.serve(*HTTP)
    with ExitStack() as stack:
        slow = [stack.enter_context(connect(server)) for _ in range(300)]
        for connection in slow:
            with suppress(ConnectionError):
                connection.sendall(b"GET /healthz HTTP/1.1\r\nX-Slow: ")
        assert fetch(f"{server.url}/healthz")[0] == 200
        # So the answer did not wait for their time to run out.
        assert all(map(is_open, slow[-100:]))
        server.process.terminate()
        for _ in range(80):
            drip(slow[-1])
            with suppress(subprocess.TimeoutExpired):
                server.process.wait(0.1)
        assert server.process.poll() == 0


def test_a_request_has_a_bounded_size_and_time(processes):
    server = processes.serve(*HTTP)
    with connect(server) as large, connect(server) as slow:
        large.sendall(b"GET /healthz HTTP/1.1\r\n" + b"X-Many: headers\r\n" * 5000 + b"\r\n")
        assert read_to_the_end(large).startswith(b"HTTP/1.1 400")
        eventually(lambda: not drip(slow))


def test_the_body_of_a_refused_post_is_no_request(processes):
    server = processes.serve(*HTTP)
    body = b"GET /page/sessions HTTP/1.1\r\nHost: localhost\r\n\r\n"
    head = b"POST / HTTP/1.1\r\nHost: elsewhere.example\r\nContent-Length: %d\r\n\r\n" % len(body)
    with connect(server) as connection:
        connection.sendall(head)
        connection.recv(1, socket.MSG_PEEK)
        connection.sendall(body)
        assert re.findall(rb"HTTP/1.1 (\d+)", read_to_the_end(connection)) == [b"405"]


def test_an_unusable_address_is_refused():
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as taken:
        for address, cause in [
            ("0.0.0.0:0", "--allow-unauthenticated"),
            ("8080", "HOST:PORT"),
            (f"127.0.0.1:{taken.getsockname()[1]}", "busy"),
        ]:
            done = cli("serve", "--listen", "127.0.0.1:0", "--http", address, code=2)
            assert cause in done.stderr


def test_the_port_shares_the_mutual_tls(processes, pem):
    files = ["--tls-cert", pem / "server.pem", "--tls-key", pem / "server.key"]
    server = processes.serve(*HTTP, *files, "--tls-client-ca", pem / "ca.pem")
    context = ssl.create_default_context(cafile=pem / "ca.pem")
    with pytest.raises((ssl.SSLError, urllib.error.URLError, ConnectionError)):
        fetch(f"{server.url}/metrics", context=context)
    context.load_cert_chain(pem / "client.pem", pem / "client.key")
    assert fetch(f"{server.url}/metrics", context=context)[0] == 200
