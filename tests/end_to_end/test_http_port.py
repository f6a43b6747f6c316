import json
import re
import socket
import ssl
import urllib.error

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
)

HTTP = ("--http", "127.0.0.1:0")


def scrape(server):
    lines = fetch(f"{server.url}/metrics")[1].splitlines()
    return {line.split()[0]: float(line.split()[1]) for line in lines if line[0] != "#"}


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
        "prometheus",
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
    assert (
        "SUCCESS"
        in execute("promtool", "test", "rules", ROOT / "tests/end_to_end/alerts_test.yml").stdout
    )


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
