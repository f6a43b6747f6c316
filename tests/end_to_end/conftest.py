import pytest
import trustme

from harness import ASSIGNMENT, TOKENS, Processes
from independent_bounds import assignment_bound, read_numbers


@pytest.fixture
def processes(tmp_path):
    group = Processes(tmp_path)
    yield group
    group.close()


@pytest.fixture
def server(processes):
    return processes.serve()


@pytest.fixture(scope="session")
def example_bound():
    """The Lagrangian bound of examples/assignment.txt."""
    return assignment_bound(read_numbers(ASSIGNMENT))


@pytest.fixture
def token_file(tmp_path):
    (tmp_path / "tokens").write_text(TOKENS)
    return tmp_path / "tokens"


@pytest.fixture
def pem(tmp_path):
    """A folder with ca.pem, and the .pem and .key files of a server and a client."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    for name, identity in [("server", "127.0.0.1"), ("client", "client.example")]:
        issued = authority.issue_cert(identity, f"{name}.test", common_name=name)
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.pem")
        issued.private_key_pem.write_to_path(tmp_path / f"{name}.key")
    return tmp_path
