"""Turns off gRPC's fork handlers, unless the user has chosen. Import it before grpc.

They restart gRPC in every forked child, and abort a few in a hundred, such as those that Ray starts
through `preexec_fn`. No child of ours uses its parent's channels.
"""

import os

os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
