"""The threads that kernels run on."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import cv2
import numba

ROWS_PER_CHUNK = 32  # of an image
_threads = numba.config.NUMBA_NUM_THREADS  # every core that the process may use
_is_chosen = _is_forked = False


def set_threads(count: int) -> None:
    """For the kernels, OpenCV and torch alike."""
    global _threads, _is_chosen
    _threads, _is_chosen = count, True
    if count != cv2.getNumThreads():
        cv2.setNumThreads(count)
    tell_torch()


def tell_torch() -> None:
    """Torch is loaded only when a network first runs, which may be after `set_threads`."""
    torch = sys.modules.get("torch")
    wanted = 1 if _is_forked else _threads
    # Setting it throws away every prepared convolution.
    if torch and (_is_chosen or _is_forked) and wanted != torch.get_num_threads():
        torch.set_num_threads(wanted)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "roomlight")


def _after_fork() -> None:
    """A forked process has its parent's pools and none of their threads, and would wait for them.

    Ours is made anew. Torch's cannot be, so torch goes on alone.
    """
    global _is_forked
    _pool.cache_clear()
    _is_forked = "torch" in sys.modules
    tell_torch()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def in_parallel(work: Callable[[int, int], None], count: int, chunk: int) -> None:
    """Call `work(start, stop)` over `range(count)`.

    Chunks are fixed, so threads never alter results.
    """
    starts = range(0, count, chunk)
    apply = _pool(_threads).map if min(_threads, len(starts)) > 1 else map
    for _ in apply(work, starts, (min(start + chunk, count) for start in starts)):
        pass
