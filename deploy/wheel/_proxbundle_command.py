"""The wheel's `proxbundle` command.

It stands outside the package, since importing that would load NumPy, SciPy and gRPC.
"""

import os
import signal
import sys


def main() -> None:
    """Becomes the executable, which thereby gets the signals and gives the exit code."""
    executable = os.path.join(os.path.dirname(__file__), "proxbundle", "bin", "proxbundle")
    # Python ignores these, and an ignored signal stays so across exec.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(executable, [executable, *sys.argv[1:]])
