"""Progress and warnings on the terminal."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from roomlight.progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shows nothing when the output is not a terminal."""
    with tqdm(
        total=1.0, bar_format="{percentage:3.0f}%|{bar:24}| {desc}", leave=False, disable=None
    ) as bar:

        def show(done: float, doing: str) -> None:
            bar.n = done
            bar.set_description_str(doing)

        yield show


@contextmanager
def warnings_shown(subject: str = "") -> Iterator[None]:
    """As plain lines. Python would show one only for the first photo that it applies to."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        tqdm.write(f"roomlight: {subject}warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():  # which also forgets what has been shown
        warnings.showwarning = show
        yield
