"""How long steps report on themselves."""

from collections.abc import Callable

# Takes the part done, in 0..1, and what is being done now. Raising from it stops the work.
Progress = Callable[[float, str], None]


def silence(done: float, doing: str) -> None:
    """The progress that nobody watches."""


def subtask(progress: Progress, start: float, stop: float, subject: str = "") -> Progress:
    """For a step that is this part of the whole."""
    prefix = subject and f"{subject}: "
    return lambda done, doing: progress(start + done * (stop - start), prefix + doing)
