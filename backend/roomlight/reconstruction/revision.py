"""What the artist tells a refit about the photo's lights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from roomlight.imaging.masks import resized_mask
from roomlight.reconstruction.detection.masks import Mark, mask_of_matte
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.checks import require
from roomlight.scene.lighting.lights import Light, Window
from roomlight.scene.matte import Matte


@dataclass(frozen=True)
class Revision:
    missed: Sequence[Mark] = ()
    false: Sequence[Light] = ()
    locked: Sequence[Light] = ()  # these shine in the photo just as they are now
    outlines: Mapping[Light, Matte] = field(
        default_factory=dict
    )  # a lamp's shade, a window's glass
    overlay: Matte | None = None  # all that is no part of the room, if that has changed

    def covered(self, lights: Sequence[Light]) -> list[Light]:
        """The photo's lights that lie mostly under the overlay, and so are lettering."""
        return [
            light
            for light in lights
            if self.overlay and light.source is not None and light.mask is not None
            if coverage(self.overlay, size_of(light.mask))[np.asarray(light.mask, bool)].mean()
            > 0.5
        ]

    def applied(self, capture: Capture) -> Capture:
        """With the new mattes, and masks to suit them. Its shares are still the old ones."""
        sources = list(capture.sources)
        for light, matte in self.outlines.items():
            source = capture.source_of(light)
            require(
                source and source.light.mask is not None,
                f"{light.name!r} is not in the photo, so it has no outline.",
            )
            assert source and source.light.mask is not None and light.source is not None
            require(
                matte or isinstance(light, Window),
                f"Nothing would be left of {light.name!r}. Declare it Not a Light.",
            )
            mask = mask_of_matte(matte)
            if isinstance(light, Window):  # its frame and its curtains stay a part of it
                mask |= resized_mask(source.light.mask, size_of(mask))
            sources[light.source] = replace(
                source, light=replace(source.light, mask=mask), matte=matte
            )
        overlay = capture.overlay if self.overlay is None else self.overlay or None
        return replace(capture, sources=sources, overlay=overlay)
