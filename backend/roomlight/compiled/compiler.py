"""Compiling Python functions with numba, and caching them under all that they were built from."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_keys: dict[int, str] = {}  # of each compiled function, by its id


@cache
def _source_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


def _ingredient(value: Any) -> object:
    """What of a module's global can end up in machine code."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, int | float | tuple):
        return value
    if isinstance(value, type) and issubclass(value, tuple):
        return value.__module__, getattr(value, "_fields", ())
    return _keys.get(id(value))


def _key(function: Callable[..., Any]) -> str:
    """Changes with the function's file, and with the compiled code and constants that it imports.

    Numba's own cache looks at the one file alone, and would keep a stale copy of the rest.
    """
    digest = hashlib.sha256(
        _source_digest(__file__) + _source_digest(function.__code__.co_filename)
    )
    for name, value in function.__globals__.items():
        if (ingredient := _ingredient(value)) is not None:
            digest.update(repr((name, ingredient)).encode())
    return digest.hexdigest()[:12]


def _compiled(function: Function, **options: Any) -> Function:
    key = _key(function)
    function.__qualname__ = f"{function.__name__}_{key}"  # numba names its cache files by this
    compiled = numba.njit(fastmath=True, error_model="numpy", **options)(function)
    _keys[id(compiled)] = key
    return compiled


def kernel(function: Function) -> Function:
    """Compiled on first use, cached on disk, and free to run on many threads at once."""
    try:
        return _compiled(function, nogil=True, cache=True)
    except RuntimeError:  # no folder is writable, as on some render nodes
        return _compiled(function, nogil=True)


def inline(function: Function) -> Function:
    """For innermost helpers that take arrays, whose calls would cost more than their work."""
    return _compiled(function, inline="always")


def formula(function: Function) -> Function:
    """For arithmetic on scalars and tuples, which must melt into the loop that calls it."""
    return _compiled(function, forceinline=True)
