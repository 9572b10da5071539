"""What the artist knows about the photo, and import did not. Each is about one or more sources.

They apply in order. A source is an index into the capture's, and on past its end into the lights
that were split off.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from roomlight.scene.checks import check_mask, numbers, require
from roomlight.scene.limits import STROKE_POINTS
from roomlight.scene.matte import Matte


@dataclass(frozen=True, eq=False)
class Correction:
    kind: ClassVar[str]
    regroups: ClassVar[bool] = False  # whether it changes which lights there are

    sources: tuple[int, ...]

    def __post_init__(self) -> None:
        indices = numbers(self.sources, (-1,), "A correction's sources", 0)
        require(
            indices.size and indices.dtype.kind in "iu" and len(set(self.sources)) == len(indices),
            "A correction needs one or more lights, each of them once.",
        )

    def label(self, names: Sequence[str]) -> str:
        """For a list, given every source's name."""
        return f"{self.kind.capitalize()}: {', '.join(names[index] for index in self.sources)}"


def _check_stroke(points: np.ndarray) -> None:
    count = len(numbers(points, (-1, 2), "A position in the picture (u, v)", 0, 1))
    require(0 < count <= STROKE_POINTS, f"A stroke has 1 to {STROKE_POINTS} points.")


@dataclass(frozen=True, eq=False)
class Hint(Correction):
    """At these points, the source gives these parts of the photo's brightness."""

    kind = "hint"

    points: np.ndarray  # Nx2: u and v
    shares: np.ndarray  # N

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_stroke(self.points)
        numbers(self.shares, (len(self.points),), "A light's share", 0, 1)

    def label(self, names: Sequence[str]) -> str:
        return f"{super().label(names)}, {np.mean(self.shares):.0%}"


@dataclass(frozen=True, eq=False)
class Balance(Correction):
    """Beside the others, the source gave this many times what import thought."""

    kind = "balance"

    factor: float

    def __post_init__(self) -> None:
        super().__post_init__()
        numbers(self.factor, (), "A light's balance", 1e-3, 1e3)

    def label(self, names: Sequence[str]) -> str:
        return f"{super().label(names)}, {self.factor:.2g} times"


@dataclass(frozen=True, eq=False)
class Measurement(Correction):
    """A second photo, with the sources off."""

    kind = "second photo"

    left: np.ndarray = field(repr=False)  # HxWx3: it over the first, at the same exposure
    trust: np.ndarray = field(repr=False)  # HxW: zero where it shows nothing, or something else

    def __post_init__(self) -> None:
        super().__post_init__()
        shape = numbers(self.trust, (-1, -1), "A second photo's trust", 0, 1).shape
        require(numbers(self.left, (*shape, 3), "A second photo", 0, 1).size, "It is empty.")


@dataclass(frozen=True, eq=False)
class Mend(Correction):
    """Along this stroke, a window is this much glass."""

    kind = "glass"

    points: np.ndarray
    glass: float
    radius: float  # over the picture's width

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_stroke(self.points)
        numbers(self.glass, (), "The part that is glass", 0, 1)
        numbers(self.radius, (), "The brush's radius, over the picture's width,", 1e-4, 1)

    def label(self, names: Sequence[str]) -> str:
        return super().label(names) if self.glass >= 0.5 else f"Not glass: {names[self.sources[0]]}"


@dataclass(frozen=True, eq=False)
class Even(Correction):
    """Along this stroke, all that is uneven in the light on one surface is the sources'."""

    kind = "even"

    points: np.ndarray
    radius: float  # over the picture's width
    surface: Matte = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_stroke(self.points)
        numbers(self.radius, (), "The brush's radius, over the picture's width,", 1e-4, 1)
        require(isinstance(self.surface, Matte), "The surface to even out must be a matte.")


@dataclass(frozen=True, eq=False)
class Merge(Correction):
    """The sources are one light: the first."""

    kind, regroups = "merge", True

    def __post_init__(self) -> None:
        super().__post_init__()
        require(len(self.sources) > 1, "Merging takes two or more lights. Select them.")


@dataclass(frozen=True, eq=False)
class Split(Correction):
    """The part of the first source that lies in the mask is a light of its own: the second."""

    kind, regroups = "split", True

    mask: np.ndarray = field(repr=False)  # bool, of any resolution

    def __post_init__(self) -> None:
        super().__post_init__()
        require(len(self.sources) == 2, "A split is of one light into two.")
        check_mask(self.mask, "The mask of the part to split off")


def renumbered(
    corrections: Sequence[Correction], successors: Mapping[int, int], count: int
) -> tuple[list[Correction], dict[int, int]]:
    """The corrections for a capture of `count` sources, and each old index's new one.

    `successors` maps the capture's indices. Corrections of a light that is gone are left out.
    """
    indices, kept = dict(successors), []
    for each in corrections:
        if isinstance(each, Split) and each.sources[0] in indices:
            indices[each.sources[1]], count = count, count + 1
        if all(index in indices for index in each.sources):
            changes: dict[str, Any] = {"sources": tuple(indices[index] for index in each.sources)}
            is_same = changes["sources"] == each.sources
            kept.append(each if is_same else replace(each, **changes))
    return kept, indices
