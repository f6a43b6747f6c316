import json
import os
import signal

import pytest

import proxbundle
from support import figure, near, run_example
from test_pools import ORACLES, PROBLEM, values
from test_unit_commitment import convex_hull_bound, six_hours

# Ray reads these as it is imported. The first keeps it on loopback, on Linux too.
os.environ.update(RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0", RAY_USAGE_STATS_ENABLED="0")
ray = pytest.importorskip("ray")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A cluster of one node on loopback, whose address subprocesses can join."""
    # Even with usage reporting off, Ray's head asks the cloud metadata addresses which cloud it
    # is on, unless it finds this file (get_cluster_config_to_report in its usage_lib.py).
    home = tmp_path_factory.mktemp("home")
    (home / "ray_bootstrap_config.yaml").write_text("max_workers: 0\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(home))
        context = ray.init(
            address="local",
            num_cpus=2,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=100 << 20,
        )
        assert context.address_info["node_ip_address"] == "127.0.0.1"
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
    case = six_hours(slice(0, 6))
    (tmp_path / "case.json").write_text(json.dumps(case))
    on_ray = run_example("unit_commitment.py", "case.json", "--ray", "--workers", "2", cwd=tmp_path)
    assert figure(on_ray, "bound:") == near(convex_hull_bound(case))


def test_the_default_count_fits_each_node_and_every_resource(cluster, client, monkeypatch):
    from proxbundle.ray import Actors

    with pytest.raises(ValueError, match=r"no node of the Ray cluster has .*GPU"):
        proxbundle.minimize(ORACLES, PROBLEM.x0, server=client, pool=Actors(num_gpus=1))
    nodes = [{"CPU": 6, "GPU": 1}, {"CPU": 6}, {"CPU": 6}]
    monkeypatch.setattr(ray, "nodes", lambda: [{"Alive": True, "Resources": n} for n in nodes])
    monkeypatch.setattr(ray, "available_resources", lambda: {"CPU": 17, "GPU": 1})
    assert Actors()._size() == 17
    assert Actors(num_cpus=4)._size() == 3
    assert Actors(num_gpus=0.25)._size() == 4
