"""Runs oracles on Ray actors: pass `pool=proxbundle.ray.Actors()`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from proxbundle._channel import logger
from proxbundle._lanes import Host, HostDied, Lane, RemoteLane, Reply, Task
from proxbundle._oracles import Oracle
from proxbundle._pools import Pool

try:
    import ray
except ImportError as error:
    raise ImportError("proxbundle.ray needs Ray: pip install ray") from error

__all__ = ["Actors"]


class Actors(Pool):
    """`count` Ray actors, each of which keeps its share of the oracles alive between rounds.

    The default is as many as fit the cluster's nodes and free resources. `options` go to Ray's
    `.options()`, with `num_cpus=1` unless given. An actor that dies is replaced, on whichever node
    has room. Only the caller talks to the server, so the actors need no route to it and no
    credentials.
    """

    def __init__(self, count: int | None = None, **options: Any) -> None:
        super().__init__(count)
        self._options = {"num_cpus": 1, **options}

    def _size(self) -> int:
        needs = _needs(self._options)
        nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]
        room = sum(_fitting(needs, node) for node in nodes)
        if self._count is not None:
            if self._count > room:
                logger.warning(
                    "Ray has room for %d of %d actors that need %s; waiting for more nodes",
                    room,
                    self._count,
                    needs,
                )
            return self._count
        if room == 0:
            raise ValueError(
                f"no node of the Ray cluster has {needs}; change the options, or give a count to "
                "wait for such a node"
            )
        return max(1, min(room, _fitting(needs, ray.available_resources())))

    def _lanes(self, oracles: Mapping[int, Oracle]) -> Iterator[Lane]:
        if not ray.is_initialized():
            ray.init()
        actor_class = ray.remote(Host).options(**self._options)
        return (_ActorLane(share, actor_class) for share in self._shares(oracles))


def _needs(options: Mapping[str, Any]) -> dict[str, float]:
    """One actor's resources, by the names that Ray's nodes give them."""
    names = {"num_cpus": "CPU", "num_gpus": "GPU", "memory": "memory"}
    needs = {name: options.get(key) for key, name in names.items()}
    needs |= options.get("resources") or {}
    if kind := options.get("accelerator_type"):
        needs[f"accelerator_type:{kind}"] = 0.001  # As Ray asks for it.
    return {name: amount for name, amount in needs.items() if amount} or {"CPU": 1}


def _fitting(needs: Mapping[str, float], resources: Mapping[str, float]) -> int:
    # 0.3 / 0.1 must not round down to 2.
    return min(int(resources.get(name, 0) / amount + 1e-9) for name, amount in needs.items())


class _ActorLane(RemoteLane):
    def __init__(self, oracles: Mapping[int, Oracle], actor_class: Any) -> None:
        self._actor_class = actor_class
        super().__init__(oracles)

    def _start(self) -> None:
        self._actor = self._actor_class.remote(self._pickled_oracles)

    def _exchange(self, tasks: Sequence[Task], accuracy: float) -> Reply:
        try:
            reply: Reply = ray.get(self._actor.run.remote(tasks, accuracy))
        except (ray.exceptions.RayActorError, ray.exceptions.OutOfMemoryError) as error:
            raise HostDied(f"a Ray actor died: {error}") from None
        return reply

    def _stop(self) -> None:
        if ray.is_initialized():
            ray.kill(self._actor)
