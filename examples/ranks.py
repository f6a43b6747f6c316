"""Finds a geometric median, with the sites shared among the ranks of a parallel job.

    mpirun -n 3 python examples/ranks.py HOST:PORT

srun and an indexed Kubernetes Job work alike. With no address it runs alone, on a private server.
"""

import sys
from functools import partial

import numpy as np

import proxbundle

SITES = np.random.default_rng(0).normal(size=(12, 3))


def distance(site: np.ndarray, x: np.ndarray) -> tuple[float, np.ndarray]:
    length = float(np.linalg.norm(x - site))
    return length, (x - site) / (length or 1)


def main() -> None:
    mine = proxbundle.share(len(SITES))
    with proxbundle.Client(sys.argv[1]) if sys.argv[1:] else proxbundle.LocalServer() as client:
        # Every rank creates the same session, so none need wait for another.
        problem = proxbundle.Problem(np.zeros(3), components=len(SITES))
        session = client.create_session(problem, session_id="geometric-median")
        status = session.serve({site: partial(distance, SITES[site]) for site in mine})
        print(f"served {list(mine)}: {status} at {session.result().value:.6f}\n", end="")


if __name__ == "__main__":
    main()
