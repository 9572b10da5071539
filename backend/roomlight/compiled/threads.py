"""The threads that kernels run on."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import cv2
import numba
import torch

ROWS_PER_CHUNK = 32  # of an image
_threads = numba.config.NUMBA_NUM_THREADS  # every core that the process may use


def set_threads(count: int) -> None:
    """For the kernels, OpenCV and torch alike."""
    global _threads
    _threads = count
    if count != cv2.getNumThreads():
        cv2.setNumThreads(count)
    if count != torch.get_num_threads():  # setting it throws away every prepared convolution
        torch.set_num_threads(count)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "roomlight")


def in_parallel(work: Callable[[int, int], None], count: int, chunk: int) -> None:
    """Call `work(start, stop)` over `range(count)`.

    Chunks are fixed, so threads never alter results.
    """
    starts = range(0, count, chunk)
    for _ in _pool(_threads).map(work, starts, (min(start + chunk, count) for start in starts)):
        pass
