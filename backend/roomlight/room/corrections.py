"""Telling a room whose light is whose, with no refit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from roomlight.room.base import MaskSource
from roomlight.room.refitting import Refitting
from roomlight.scene.checks import numbers, require
from roomlight.scene.corrections.as_shot import AsShot
from roomlight.scene.corrections.kinds import Balance, Correction, Even, Hint, Mend, Merge, Split
from roomlight.scene.lighting.lights import Light
from roomlight.scene.matte import Matte
from roomlight.scene.storage.files import PathLike


def _stroke(u: ArrayLike, v: ArrayLike) -> np.ndarray:
    """Nx2, from two numbers or two lists."""
    return (
        numbers((u, v), (2, -1) if np.iterable(u) else (2,), "A position (u, v)").reshape(2, -1).T
    )


class Correcting(Refitting):
    def _sources(self, lights: Sequence[Light]) -> tuple[int, ...]:
        require(isinstance(lights, list | tuple), "Give the lights as a list.")
        for light in lights:
            require(light in self.lights, "Only this room's own lights can be corrected.")
            require(
                light.source is not None,
                f"{light.name!r} was added, so it has no part in the photo to correct.",
            )
        return tuple(light.source for light in lights if light.source is not None)

    def _correct(self, correction: Correction) -> Correction:
        from roomlight.corrections.changes import added

        self._edits.validate()
        self._follow(added(self._renderer.cache, self._edits.corrections, self.lights, correction))
        return correction

    def assign(self, light: Light, u: ArrayLike, v: ArrayLike, share: float) -> Correction:
        """At u and v, the light gives this part (0..1) of the photo's brightness.

        The correction spreads over what is lit alike. Lists of u and v are a stroke.
        """
        points = _stroke(u, v)
        shares = np.full(len(points), numbers(share, (), "A light's share", 0, 1), float)
        return self._correct(Hint(self._sources([light]), points, shares))

    def balance(self, light: Light, factor: float) -> Correction:
        """Beside the others, the light gave this many times what import thought.

        It replaces the light's earlier balance, and 1 removes that.
        """
        return self._correct(Balance(self._sources([light]), factor))

    def measure(
        self, lights: Sequence[Light], photo: PathLike, *, original: PathLike | None = None
    ) -> Correction:
        """Take these lights' share from a photo of the same view with them off.

        If both have EXIF, that gives their exposures. `original` is the file that was imported, for
        a room that has none.
        """
        from roomlight.corrections.changes import measurement

        cache, sources = self._renderer.cache, self._sources(lights)
        old = self._edits.corrections
        return self._correct(measurement(cache, old, sources, photo, original, self._origin))

    def merge(self, lights: Sequence[Light]) -> Correction:
        """These lights are one. The first takes the others' shares and watts, and they go."""
        return self._correct(Merge(self._sources(lights)))

    def split(self, light: Light, mask: MaskSource) -> Correction:
        """The part of the light within the mask becomes a light: the last in `lights`."""
        born = len(AsShot.of(self._capture, self._edits.corrections).lights)
        return self._correct(Split((*self._sources([light]), born), self._mask(mask)))

    def mend(
        self, window: Light, u: ArrayLike, v: ArrayLike, glass: float, radius: float = 0.02
    ) -> Correction:
        """Around u and v, or along lists of them, this part (0..1) of the window is its view.

        The radius is over the picture's width. The brush stops where the photo's colour changes.
        """
        return self._correct(Mend(self._sources([window]), _stroke(u, v), glass, radius))

    def even_out(
        self,
        lights: Sequence[Light],
        u: ArrayLike,
        v: ArrayLike,
        radius: float = 0.05,
        surface: MaskSource | None = None,
    ) -> Correction:
        """Around u and v, or along lists of them, these lights take all that is uneven with them.

        It keeps to the `surface`, which is by default the one under the first point. The radius is
        over the picture's width.
        """
        points = numbers(_stroke(u, v), (-1, 2), "A position in the picture (u, v)", 0, 1)
        sources = self._sources(lights)
        require(len(points), "A stroke needs one or more points.")
        if surface is None:
            matte = self._selector.select(self._capture, "surface", points[:1].tolist())
        else:
            matte = Matte.of(self._alpha(surface))
        return self._correct(Even(sources, points, radius, matte))
