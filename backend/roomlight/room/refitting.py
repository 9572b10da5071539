"""Fitting a room's lights again, once the artist has said what import missed or mistook."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from roomlight.progress import Progress, silence
from roomlight.room.base import MaskSource, RoomBase
from roomlight.scene.checks import require
from roomlight.scene.lighting.lights import Light
from roomlight.scene.matte import Matte

if TYPE_CHECKING:
    from roomlight.corrections.changes import Outcome
    from roomlight.reconstruction.revision import Revision


class Refitting(RoomBase):
    def _revise(self, revision: "Revision", progress: Progress) -> None:
        from roomlight.corrections.changes import refitted

        self._edits.validate()
        require(
            all(
                light in self.lights
                for light in (*revision.false, *revision.locked, *revision.outlines)
            ),
            "Only this room's own lights can be removed, locked or outlined.",
        )
        capture, outcome = refitted(
            self._photo, self._capture, self._edits.corrections, self.lights, revision, progress
        )
        self._set_capture(capture)
        self._follow(outcome)

    def refit(
        self,
        *,
        lamps: Sequence[MaskSource] = (),
        windows: Sequence[MaskSource] = (),
        remove: Sequence[Light] = (),
        locked: Sequence[Light] = (),
        progress: Progress = silence,
    ) -> None:
        """Fit the lights to the photo again, and keep the edits and the corrections.

        `lamps` and `windows` are masks of lit ones that were missed, and `remove` lists false ones.
        `locked` lights are taken to shine in the photo just as they are now.
        """
        from roomlight.reconstruction.detection.masks import given_mark
        from roomlight.reconstruction.revision import Revision

        def outline(mask: MaskSource) -> np.ndarray | Matte:
            alpha = self._alpha(mask)
            return (
                Matte.of(alpha)
                if alpha.dtype != bool and alpha.shape == self._photo.shape[:2]
                else self._mask(mask)
            )

        missed = [given_mark("lamp", outline(mask)) for mask in lamps]
        missed += [given_mark("window", self._mask(mask)) for mask in windows]
        self._revise(Revision(missed, remove, locked), progress)

    def outline(self, light: Light, mask: MaskSource, progress: Progress = silence) -> None:
        """This is the lamp's shade, or the window's glass. The lights are fitted again."""
        from roomlight.reconstruction.revision import Revision

        self._revise(Revision(outlines={light: Matte.of(self._alpha(mask))}), progress)

    def mark_overlay(self, mask: MaskSource, progress: Progress = silence) -> None:
        """This is lettering or a logo, which every render shows as it is.

        The lights are fitted again without it.
        """
        from roomlight.reconstruction.mattes.strokes import joined
        from roomlight.reconstruction.revision import Revision

        marked, old = Matte.of(self._alpha(mask)), self._capture.overlay
        self._revise(Revision(overlay=joined(old, marked) if old else marked), progress)

    def _follow(self, outcome: "Outcome") -> None:
        """The handles stay good."""
        self._edits.corrections, successors = outcome
        pairs = [(light, new) for light, new in zip(self.lights, successors, strict=False) if new]
        for light, new in pairs:
            vars(light).update(vars(new))
        found, self.lights[:] = successors[len(self.lights) :], [light for light, _ in pairs]
        for each in found:
            self._add(each, self.lights)
