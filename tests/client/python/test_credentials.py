import pytest
import trustme

import proxbundle
from proxbundle import AccessError, Client, Problem, Tls, UnavailableError
from support import distance_to, near

FIRST, SECOND = "first-token-0123456789abcdef", "second-token-0123456789abcdef"


def solves(server):
    return proxbundle.minimize(distance_to(1), [0], server=server, progress=True).value == near(0)


@pytest.fixture
def token_server(start_server, tmp_path):
    (tmp_path / "tokens").write_text(f"{FIRST} first\n{SECOND} second\n")
    return start_server("--token-file", tmp_path / "tokens").address


@pytest.fixture
def pem(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other_ca")
    for name, identity in (("server", "127.0.0.1"), ("client", "worker.example")):
        issued = authority.issue_cert(identity)
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{name}_cert")
        issued.private_key_pem.write_to_path(tmp_path / f"{name}_key")
    return {path.name: path for path in tmp_path.iterdir()}


def test_tokens(token_server, tmp_path):
    with Client(token_server, token=FIRST) as owner:
        assert solves(owner)
        session = owner.create_session(Problem([0]))
        session.export(tmp_path / "session")
        owner.import_session(tmp_path / "session", session_id="copy")
    with Client(token_server, token=SECOND) as other, pytest.raises(proxbundle.NotFoundError):
        other.session(session.id)
    for token in (None, "wrong"):
        with Client(token_server, token=token) as stranger, pytest.raises(AccessError):
            solves(stranger)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_token_file_however_it_was_saved(token_server, tmp_path, monkeypatch, encoding):
    (tmp_path / "mine").write_bytes(f"# mine\r\n\r\n\t{FIRST} first\r\n".encode(encoding))
    monkeypatch.setenv("PROXBUNDLE_CLIENT_TOKEN_FILE", str(tmp_path / "mine"))
    assert solves(token_server)


def test_a_token_and_an_address_from_the_environment(token_server, monkeypatch):
    monkeypatch.setenv("PROXBUNDLE_SERVER", token_server)
    monkeypatch.setenv("PROXBUNDLE_TOKEN", FIRST)
    with Client() as client:
        assert solves(client)


def test_tls(start_server, pem):
    address = start_server("--tls-cert", pem["server_cert"], "--tls-key", pem["server_key"]).address
    with Client(address, tls=Tls(ca_file=pem["ca"])) as client:
        assert solves(client)
    for tls in (None, Tls(ca_file=pem["other_ca"])):
        with Client(address, tls=tls, connect_timeout=0) as client, pytest.raises(UnavailableError):
            solves(client)


def test_mutual_tls(start_server, pem, monkeypatch):
    flags = ["--tls-cert", pem["server_cert"], "--tls-key", pem["server_key"]]
    address = start_server(*flags, "--tls-client-ca", pem["ca"]).address
    monkeypatch.setenv("PROXBUNDLE_TLS_CA", str(pem["ca"]))
    with Client(address, connect_timeout=0) as client, pytest.raises(UnavailableError):
        solves(client)
    monkeypatch.setenv("PROXBUNDLE_CLIENT_CERT", str(pem["client_cert"]))
    monkeypatch.setenv("PROXBUNDLE_CLIENT_KEY", str(pem["client_key"]))
    assert solves(address)


def test_bad_credentials_are_named_before_any_call(client, pem, tmp_path):
    (tmp_path / "empty").write_text("\n")
    for options, message in (
        ({"token_file": tmp_path / "empty"}, "empty holds no token"),
        ({"token": "two\nlines"}, "printable ASCII"),
        ({"tls": Tls(ca_file=tmp_path / "empty")}, "empty is not a PEM file"),
        ({"tls": Tls(cert_file=pem["client_cert"])}, "both cert_file and key_file"),
    ):
        with pytest.raises(ValueError, match=message):
            Client(client.address, **options)
