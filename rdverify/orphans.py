"""No process that a command starts outlives it."""

import ctypes
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1


def tie_to(parent: int) -> bool:
    """Ask the kernel to kill this process when its parent ends, which only Linux can."""
    if sys.platform != "linux":
        return False
    is_tied = ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL)) == 0
    if os.getppid() != parent:
        os._exit(1)
    return bool(is_tied)
