"""Runs oracles on Ray actors: pass `pool=proxbundle.ray.Actors()`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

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

    The default is as many as the cluster has free CPUs for. `options` go to Ray's `.options()`,
    with `num_cpus=1` unless given. An actor that dies is replaced, on whichever node has room.
    Only the caller talks to the server, so the actors need no route to it and no credentials.
    """

    def __init__(self, count: int | None = None, **options: Any) -> None:
        super().__init__(count)
        self._options = {"num_cpus": 1, **options}

    def _size(self) -> int:
        cpus = self._options["num_cpus"] or 1
        if self._count is None:
            return max(1, int(ray.available_resources().get("CPU", 1) / cpus))
        return self._count

    def _lanes(self, oracles: Mapping[int, Oracle]) -> Iterator[Lane]:
        if not ray.is_initialized():
            ray.init()
        actor_class = ray.remote(Host).options(**self._options)
        return (_ActorLane(share, actor_class) for share in self._shares(oracles))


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
