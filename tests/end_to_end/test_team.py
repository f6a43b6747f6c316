"""A server that several people share."""

import shutil
import signal
import ssl
from datetime import datetime
from urllib.error import URLError

import pytest
import trustme

from harness import ADMIN, ALICE, ASSIGNMENT, BINARY, BOB, PATIENCE, eventually, fetch

HTTP = ("--http", "127.0.0.1:0")


def reload(server, expected):
    before = server.process.log.read_text().count(expected)
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: server.process.log.read_text().count(expected) > before)


def test_a_hangup_reloads_tokens_and_ends_the_streams_of_a_revoked_one(processes, token_file):
    server = processes.serve(*HTTP, "--token-file", token_file)
    workers = {
        name: processes.worker(server, ASSIGNMENT, name, "--components", 0, PROXBUNDLE_TOKEN=token)
        for name, token in [("hers", ALICE), ("his", BOB)]
    }
    for name in workers:
        eventually(lambda name=name: server.has(name, PROXBUNDLE_TOKEN=ADMIN))
        eventually(lambda name=name: server.show(name, PROXBUNDLE_TOKEN=ADMIN)["workers"])
    watch = ["sessions", "watch", "hers", "--server", server.address]
    watcher = processes.start(BINARY, *watch, PROXBUNDLE_TOKEN=ALICE)
    eventually(lambda: "proxbundle_streams 3" in fetch(f"{server.url}/metrics", BOB)[1])

    for bad in "", "too many words here":
        token_file.write_text(bad)
        reload(server, "keeping the old tokens")
        assert server.has("hers", PROXBUNDLE_TOKEN=ALICE)

    token_file.write_text(f"{ALICE}-new alice\n{BOB} bob\n")
    reload(server, "reloaded the tokens")
    assert (workers["hers"].wait(PATIENCE), watcher.wait(PATIENCE)) == (2, 2)
    assert "revoked" in workers["hers"].log.read_text()
    assert fetch(f"{server.url}/metrics", ALICE)[0] == 401
    assert server.has("hers", PROXBUNDLE_TOKEN=f"{ALICE}-new")
    assert server.show("his", PROXBUNDLE_TOKEN=BOB)["workers"][0]["answers"] == "1"


def test_a_hangup_reloads_certificates_and_keeps_the_old_if_they_are_bad(processes, pem):
    files = ["--tls-cert", pem / "server.pem", "--tls-key", pem / "server.key"]
    shutil.copy(pem / "ca.pem", pem / "clients.pem")
    server = processes.serve(*HTTP, *files, "--tls-client-ca", pem / "clients.pem")

    def expect(authority, code):
        identity = pem / "client.pem", pem / "client.key"
        flags = ["--tls-ca", pem / authority, "--tls-cert", identity[0], "--tls-key", identity[1]]
        server.cli("health", *flags, "--connect-seconds", 0.3 if code else PATIENCE, code=code)
        context = ssl.create_default_context(cafile=pem / authority)
        context.load_cert_chain(*identity)
        if code:
            with pytest.raises((ssl.SSLError, URLError, ConnectionError)):
                fetch(f"{server.url}/healthz", context=context)
        else:
            assert fetch(f"{server.url}/healthz", context=context)[0] == 200

    other = trustme.CA()
    other.cert_pem.write_to_path(pem / "other.pem")
    renewed = other.issue_cert("127.0.0.1")
    whole = renewed.cert_chain_pems[0].bytes()
    expired = other.issue_cert("127.0.0.1", not_after=datetime(2001, 1, 1))
    for certificate, key, cause in [
        (whole, (pem / "server.key").read_bytes(), "is not the key"),
        (whole + whole[:200], renewed.private_key_pem.bytes(), "cut short"),
        (expired.cert_chain_pems[0].bytes(), expired.private_key_pem.bytes(), "has expired"),
    ]:
        (pem / "server.pem").write_bytes(certificate)
        (pem / "server.key").write_bytes(key)
        reload(server, cause)
        expect("ca.pem", 0)

    (pem / "server.pem").write_bytes(whole)
    renewed.private_key_pem.write_to_path(pem / "server.key")
    reload(server, "reloaded the TLS files")
    expect("other.pem", 0)
    expect("ca.pem", 1)
    shutil.copy(pem / "other.pem", pem / "clients.pem")
    reload(server, "reloaded the TLS files")
    expect("other.pem", 1)


def test_admins_see_owners_and_the_log_names_callers(processes, token_file):
    server = processes.serve(*HTTP, "--token-file", token_file, "--max-sessions-per-owner", 1)
    server.solve(ASSIGNMENT, "--session", "s", PROXBUNDLE_TOKEN=ALICE)
    assert server.cli("sessions", "list", PROXBUNDLE_TOKEN=ADMIN).stdout.split()[-1] == "alice"
    assert server.show("s", PROXBUNDLE_TOKEN=ADMIN)["owner"] == "alice"
    server.cli("solve", ASSIGNMENT, "--session", "t", PROXBUNDLE_TOKEN=ALICE, code=1)
    server.cli("sessions", "delete", "s", PROXBUNDLE_TOKEN=BOB, code=2)
    server.cli("sessions", "list", PROXBUNDLE_TOKEN="guess", code=2)
    for _ in range(300):
        fetch(f"{server.url}/metrics", "guess")
    server.cli("sessions", "delete", "s", PROXBUNDLE_TOKEN=ADMIN)
    server.process.terminate()
    server.process.wait()
    log = server.process.log.read_text()
    for line in [
        'session s was added by "alice" at ipv4:127.0.0.1:',
        'refused CreateSession from "alice"',
        'refused session s from "bob"',
        "refused ListSessions from ipv4:127.0.0.1:",
        'session s was deleted by "root"',
        "left out of the log",
    ]:
        assert line in log
    assert 0 < log.count("refused HTTP") < 150
    assert "guess" not in log


def test_workers_wait_at_their_owners_quota(processes, token_file):
    server = processes.serve("--token-file", token_file, "--max-bytes-per-owner", "1MB")
    crawl = ["-q", "--method", "classic", "--rho", 1e7]
    hers = {"PROXBUNDLE_TOKEN": ALICE}
    first = processes.worker(server, ASSIGNMENT, "small", "--components", "0,1", **hers)
    eventually(lambda: server.has("small", **hers))
    processes.worker(server, ASSIGNMENT, "large", *crawl, **hers)
    eventually(lambda: "large takes no answers" in server.process.log.read_text())
    second = processes.worker(server, ASSIGNMENT, "small", **hers)
    eventually(lambda: "small takes no answers" in server.process.log.read_text())
    assert server.solve(ASSIGNMENT, PROXBUNDLE_TOKEN=BOB)["status"] == "converged"
    server.cli("sessions", "delete", "large", **hers)
    assert (first.wait(PATIENCE), second.wait(PATIENCE)) == (0, 0)


def test_the_log_level_may_be_warning(processes):
    server = processes.serve("--log-level", "warning")
    server.solve(ASSIGNMENT)
    assert {line.split()[1] for line in server.process.log.read_text().splitlines()} == {"warning"}
