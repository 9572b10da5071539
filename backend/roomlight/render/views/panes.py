"""The glass of one of the photo's windows at the output's size, and a new view laid into it."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.masks import Box, box_around, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import looked_up
from roomlight.scene.camera import size_of

FAINTEST = 0.02
# Of the picture's longer side: how far the old view's glare reaches into what stands before it, and
# the width under which a thing has glass all round it.
FRINGE, THIN = 0.001, 0.008
UNSEEN = 0.45, 0.8  # of a working pixel: the map knows nothing of a thinner thing
BACKLIT = 0.2  # the part of the room's light that such a thing gets


def _soft(image: np.ndarray, pixels: float) -> np.ndarray:
    return np.atleast_3d(cv2.GaussianBlur(image, None, pixels))


@dataclass(frozen=True, eq=False)
class Pane:
    box: Box
    alpha: np.ndarray  # hxwx1
    side: int  # the longer one of the picture

    @staticmethod
    def of(glass: np.ndarray, matte: np.ndarray | None, lookup: np.ndarray) -> "Pane | None":
        """The full-size `matte` says where glass ends, and the working map what else is glass.

        That map has the artist's mends, sheers, and things that reach into a pane from outside.
        """
        if matte is None:
            alpha = looked_up(glass, lookup)
        else:
            cover = resized(matte, size_of(glass))
            less, more = (
                (_soft(np.maximum(lack, 0), 0.6) / (_soft(room, 0.6) + 0.05))[..., 0]
                for lack, room in ((cover - glass, cover), (glass - cover, 1 - cover))
            )
            # Cloth has no outline, so on it the map counts as it is.
            least, most = (each(glass, np.ones((5, 5))) for each in (cv2.erode, cv2.dilate))
            sheer = smoothstep(least, 0, 0.1) * (1 - smoothstep(most, 0.85, 0.98))
            more *= cv2.dilate(smoothstep(glass - cover, *UNSEEN), np.ones((3, 3)))
            within, without = (
                looked_up(each + (glass - each) * sheer, lookup)
                for each in (1 - smoothstep(less, 0.05, 0.9), smoothstep(more, 0.2, 0.7))
            )
            alpha = without + (within - without) * matte
        if not (seen := alpha > FAINTEST).any():
            return None
        rows, columns = box_around(seen, round(3 * FRINGE * max(alpha.shape)))
        box = slice(*rows.indices(len(alpha))[:2]), slice(*columns.indices(alpha.shape[1])[:2])
        return Pane(box, alpha[box][..., None].copy(), max(alpha.shape))

    def _clear_of(self, others: np.ndarray) -> np.ndarray:
        reach = round(FRINGE * self.side)
        return _soft((~grown(others[..., 0], reach)).astype(np.float32), 0.3 * reach + 0.1)

    @cached_property
    def _indoors(self) -> np.ndarray:
        return self._clear_of(self.alpha > 0.7)

    def _continued(self, image: np.ndarray, pure: np.ndarray) -> np.ndarray:
        """Over the fringe, the colours from beside it."""
        reach, own = 1.5 * FRINGE * self.side, np.float32(0.01)
        beside = (_soft(image * pure, reach) + own * image) / (_soft(pure, reach) + own)
        return beside + (image - beside) * pure

    def view(self, photo: np.ndarray) -> np.ndarray:
        """The photo's own, over the box, without the colours of the frame."""
        return self._continued(photo[self.box], self._clear_of(self.alpha < 0.3))

    @cached_property
    def lit(self) -> np.ndarray:
        """hxwx1: the part of the room's light on what stands before a dark view.

        A thin thing may be a glazing bar or a railing outside, and a silhouette suits both.
        """
        around = cv2.GaussianBlur(
            self.alpha, None, THIN * self.side, borderType=cv2.BORDER_CONSTANT
        )
        return 1 - np.float32(1 - BACKLIT) * smoothstep(np.atleast_3d(around), 0.5, 0.75)

    def surround(self, room: np.ndarray) -> np.ndarray:
        """What is not glass in an hxwx3 picture of the room. Linear in that."""
        return self._continued(room, self._indoors) * (1 - self.alpha)
