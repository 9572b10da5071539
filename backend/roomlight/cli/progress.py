"""A progress bar on the terminal."""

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
