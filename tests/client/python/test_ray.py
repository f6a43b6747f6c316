import os
import signal

import pytest

import proxbundle
from support import figure, run_example
from test_pools import ORACLES, PROBLEM, values

ray = pytest.importorskip("ray")


@pytest.fixture(scope="module")
def cluster():
    """A cluster of one node on loopback, whose address subprocesses can join."""
    context = ray.init(
        address="local",
        num_cpus=2,
        num_gpus=0,
        include_dashboard=False,
        object_store_memory=100 << 20,
        _node_ip_address="127.0.0.1",
    )
    yield context.address_info["gcs_address"]
    ray.shutdown()


def test_actors_keep_their_models_and_one_is_killed_mid_run(cluster, client, tmp_path):
    from proxbundle.ray import Actors

    def build(component, oracle):
        (tmp_path / f"{component}-{os.getpid()}").touch(exist_ok=False)
        return oracle

    def builders(component):
        return [int(path.name[2:]) for path in tmp_path.glob(f"{component}-*")]

    def kill_an_actor(report):
        if report.round == 3:
            os.kill(builders(1)[0], signal.SIGKILL)

    oracles = [proxbundle.lazy(build, *pair) for pair in enumerate(ORACLES)]
    result = proxbundle.minimize(
        oracles, PROBLEM.x0, server=client, pool=Actors(2), callback=kill_an_actor
    )
    assert values(result) == values(proxbundle.minimize(ORACLES, PROBLEM.x0, server=client))
    assert [len(builders(component)) for component in range(4)] == [1, 2, 1, 2]


def test_an_actors_exception_reaches_the_caller(cluster, client):
    from proxbundle.ray import Actors

    with pytest.raises(ZeroDivisionError) as caught:
        proxbundle.minimize([lambda x: 1 / 0], [0], server=client, pool=Actors())
    assert "1 / 0" in str(caught.value.__cause__)


def test_unit_commitment_on_ray(cluster, monkeypatch, tmp_path):
    monkeypatch.setenv("RAY_ADDRESS", cluster)
    on_ray = run_example("unit_commitment.py", "--ray", "--workers", "2", cwd=tmp_path)
    alone = run_example("unit_commitment.py", "--workers", "1", cwd=tmp_path)
    assert figure(on_ray, "bound:") == pytest.approx(figure(alone, "bound:"), rel=1e-6)
