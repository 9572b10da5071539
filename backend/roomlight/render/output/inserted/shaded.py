"""The objects as Cycles shaded them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomlight.imaging.masks import Box

NO_SURFACE = 1e9  # Cycles' depth where a ray met none


@dataclass(frozen=True)
class Shaded:
    """Maps over a box of the output, with nothing in front of the objects."""

    box: Box
    rgba: np.ndarray  # premultiplied
    emission: np.ndarray  # the part of that which is their own glow
    depth: np.ndarray  # hxw planar metres; infinite where there is no surface

    @staticmethod
    def read(
        path: str, corner: Sequence[int], scale: float, colors: Sequence[Sequence[float]]
    ) -> "Shaded":
        """From a multilayer EXR whose top left is at `corner`.

        `scale` is its units in a metre, and the rows of `colors` are its primaries in Rec.709.
        """
        import OpenEXR

        with OpenEXR.File(path, separate_channels=True) as file:
            channels = {
                tuple(name.split(".")[-2:]): np.nan_to_num(
                    channel.pixels.astype(np.float32), posinf=NO_SURFACE
                )
                for part in file.parts
                for name, channel in part.channels.items()
            }
        glow = "Emit" if ("Emit", "R") in channels else "Emission"
        color, emission = (
            np.maximum(
                np.dstack([channels[name, each] for each in "RGB"])
                @ np.asarray(colors, np.float32),
                0,
            )
            for name in ("Combined", glow)
        )
        depth, (left, top) = channels["Depth", "Z"], corner
        return Shaded(
            np.s_[top : top + depth.shape[0], left : left + depth.shape[1]],
            np.dstack([color, channels["Combined", "A"].clip(0, 1)]),
            np.minimum(emission, color),
            np.where((depth > 0) & (depth < NO_SURFACE), depth / np.float32(scale), np.inf),
        )
