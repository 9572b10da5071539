"""Compiling Python functions with numba."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiled on first use, cached on disk, and free to run on many threads at once."""
    compiler = partial(numba.njit, nogil=True, fastmath=True, error_model="numpy")
    try:
        return compiler(cache=True)(function)
    except RuntimeError:  # no folder is writable, as on some render nodes
        return compiler()(function)


def inline(function: Function) -> Function:
    """For innermost helpers that take arrays, whose calls would cost more than their work."""
    return numba.njit(inline="always", fastmath=True, error_model="numpy")(function)


def formula(function: Function) -> Function:
    """For arithmetic on scalars and tuples, which must melt into the loop that calls it."""
    return numba.njit(forceinline=True, fastmath=True, error_model="numpy")(function)
