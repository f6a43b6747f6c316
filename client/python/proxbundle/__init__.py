"""Minimises convex functions behind slow oracles, with a proxbundle server.

`minimize` does it in one call. `Client` and `Session` reach the whole service. `solve_file`
decomposes a model file, `proxbundle.lagrangian` a block-structured model that is built in Python,
and `proxbundle.first_stage` a stochastic program.
"""

from proxbundle import _fork_safety, first_stage, lagrangian  # noqa: F401
from proxbundle._answers import Answer, Cut
from proxbundle._arrays import SparseVector
from proxbundle._channel import Tls
from proxbundle._client import Client
from proxbundle._errors import (
    AccessError,
    NotFoundError,
    RefusedError,
    ServiceError,
    UnavailableError,
)
from proxbundle._local_server import LocalServer
from proxbundle._minimize import maximize, minimize
from proxbundle._oracles import lazy
from proxbundle._pools import Pool, Processes, Threads
from proxbundle._problem import Limits, Options, Problem, Scheduling
from proxbundle._query import Query
from proxbundle._rank import share
from proxbundle._results import (
    Certificate,
    Column,
    CoordinatorRecord,
    OracleFailure,
    Result,
    RoundReport,
    SessionInfo,
    WorkerInfo,
)
from proxbundle._scipy import scipy_method
from proxbundle._session import Session
from proxbundle._solve_file import FileResult, solve_file
from proxbundle._status import Status, Step

__version__ = "0.2.0"

__all__ = [
    "AccessError",
    "Answer",
    "Certificate",
    "Client",
    "Column",
    "CoordinatorRecord",
    "Cut",
    "FileResult",
    "Limits",
    "LocalServer",
    "NotFoundError",
    "Options",
    "OracleFailure",
    "Pool",
    "Problem",
    "Processes",
    "Query",
    "RefusedError",
    "Result",
    "RoundReport",
    "Scheduling",
    "ServiceError",
    "Session",
    "SessionInfo",
    "SparseVector",
    "Status",
    "Step",
    "Threads",
    "Tls",
    "UnavailableError",
    "WorkerInfo",
    "first_stage",
    "lagrangian",
    "lazy",
    "maximize",
    "minimize",
    "scipy_method",
    "share",
    "solve_file",
]
