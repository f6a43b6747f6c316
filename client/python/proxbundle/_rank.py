"""Which components a process of a parallel job serves."""

import os

# The variables that hold the rank and the number of ranks. Launchers nest, as mpirun does inside
# a Slurm job, so the innermost comes first.
_LAUNCHERS = (
    ("PROXBUNDLE_RANK", "PROXBUNDLE_WORLD_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ("JOB_COMPLETION_INDEX", "PROXBUNDLE_WORLD_SIZE"),
)


def share(components: int) -> range:
    """This process's components under mpirun, Slurm or an indexed Kubernetes Job; else all.

    Rank r takes r, r + size, and so on. A spare rank stands by for another's component.
    """
    for rank_name, size_name in _LAUNCHERS:
        # A Slurm batch script has a SLURM_PROCID, but only what srun starts is a rank.
        if rank_name == "SLURM_PROCID" and not os.environ.get(size_name):
            continue
        if os.environ.get(rank_name):
            rank, size = _count(rank_name), _count(size_name)
            if rank >= size:
                raise ValueError(f"{rank_name} is {rank}, but must be below {size_name}, {size}")
            return range(rank % components, components, size)
    return range(components)


def _count(name: str) -> int:
    text = os.environ.get(name, "").strip()
    if not text.isdecimal():
        raise ValueError(f"the environment variable {name} is {text!r}, but must be a whole number")
    return int(text)
