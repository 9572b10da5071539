"""The things in the photo, as mattes."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from roomlight.progress import Progress, silence
from roomlight.room.base import MaskSource, RoomBase
from roomlight.scene.camera import size_of
from roomlight.scene.checks import numbers
from roomlight.scene.edits import Holdout, matte_of
from roomlight.scene.lighting.lights import Light
from roomlight.scene.matte import Matte

if TYPE_CHECKING:
    from roomlight.networks.matte_net import Subject


class Selecting(RoomBase):
    def _selected(
        self,
        subject: "Subject",
        first: ArrayLike,
        add: ArrayLike,
        subtract: ArrayLike,
        tolerance: float = 1.0,
    ) -> np.ndarray:
        from roomlight.reconstruction.mattes.selector import points_of

        point = numbers(first, (2,), "A position in the picture (u, v)", 0, 1).tolist()
        inside, outside = (
            [point, *points_of(add, "The points to add")],
            points_of(subtract, "The points to subtract"),
        )
        return self._selector.select(self._capture, subject, inside, outside, tolerance).alpha()

    def surface_at(
        self,
        u: float,
        v: float,
        tolerance: float = 1.0,
        *,
        add: ArrayLike = (),
        subtract: ArrayLike = (),
    ) -> np.ndarray:
        """The whole wall, floor or ceiling at u and v, as an HxW alpha of the photo's size.

        What hangs on it or stands before it is left out. `add` and `subtract` are lists of further
        points. A `tolerance` over one takes in more, and one under it less.
        """
        return self._selected("surface", (u, v), add, subtract, tolerance)

    def thing_at(
        self, u: float, v: float, *, add: ArrayLike = (), subtract: ArrayLike = ()
    ) -> np.ndarray:
        """The whole object at u and v, legs and all, as for `surface_at`."""
        return self._selected("thing", (u, v), add, subtract)

    def matte_of(self, light: Light) -> np.ndarray | None:
        """A lamp's shade or a window's glass, as an HxW alpha. None for a light out of view."""
        from roomlight.render.mattes.alpha import coverage
        from roomlight.render.views.shades import shade_matte

        mask = matte_of(self._capture, light)
        if light.is_switched_on:
            mask = shade_matte(np.asarray(mask))
        return None if mask is None else coverage(Matte.of(mask), size_of(self._photo))

    def unlit_lamps(self) -> list[np.ndarray]:
        """An HxW alpha of the shade, globe or bulb of each lamp that is off in the photo."""
        return [matte.alpha() for matte in self.find_unlit_lamps()]

    def find_unlit_lamps(self) -> list[Matte]:
        """The same as mattes. A room that was imported without them is searched first."""
        if self._capture.unlit_lamps is None:
            from roomlight.reconstruction.overlays.bare import without_overlays
            from roomlight.reconstruction.pipeline import with_unlit_lamps

            scene = without_overlays(self._photo, self._capture.overlay)
            self._set_capture(with_unlit_lamps(scene, self._selector, self._capture))
        return self._capture.lamps_to_offer()

    def put_in_front(self, mask: MaskSource) -> Holdout:
        """Keep this part of the photo before every inserted object, whatever its depth."""
        return self._add(Holdout(self._alpha(mask)), self.holdouts)

    def find_things(self, progress: Progress = silence) -> None:
        """Outline what may hide objects, and break the depth there. The first mesh does this."""
        from roomlight.reconstruction.mattes.occluders import with_things

        if self._capture.things is None:
            is_sculpted = self._edits.surface is not None
            self._set_capture(with_things(self._selector, self._capture, is_sculpted, progress))
