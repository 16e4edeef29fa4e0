"""Ties a child process's life to its parent's."""

import ctypes

_PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None)


def end_with_parent(number: int) -> None:
    """Have this process signalled when its parent ends, even if that is killed outright."""
    _LIBC.prctl(_PR_SET_PDEATHSIG, number)
