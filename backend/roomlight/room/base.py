"""What a room holds, and what import found in it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from roomlight.errors import RoomlightError
from roomlight.scene.camera import Camera
from roomlight.scene.capture import Capture
from roomlight.scene.corrections.as_shot import AsShot
from roomlight.scene.corrections.kinds import Correction
from roomlight.scene.edits import Edits, Holdout, Mesh, Repaint
from roomlight.scene.lighting import placement
from roomlight.scene.lighting.lights import Light
from roomlight.scene.lighting.looks import unused_name
from roomlight.scene.looks.parsing import Look
from roomlight.scene.origin import Origin
from roomlight.scene.storage.files import PathLike

if TYPE_CHECKING:
    from roomlight.reconstruction.mattes.selector import Selector
    from roomlight.render.renderer import Renderer

MaskSource = PathLike | ArrayLike


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.astype(np.float32, copy=False).view()
    view.flags.writeable = False
    return view


class RoomBase:
    def __init__(
        self,
        photo: np.ndarray,
        capture: Capture,
        edits: Edits,
        origin: Origin | None = None,
        looks: Iterable[tuple[str, Look]] = (),
    ) -> None:
        self._photo, self._capture, self._edits = photo, capture, edits
        self._origin, self._looks = origin or Origin(), dict(looks)

    def __repr__(self) -> str:
        height, width = self._photo.shape[:2]
        return f"<Room {width}x{height}: {', '.join(light.name for light in self.lights)}>"

    @property
    def photo(self) -> np.ndarray:
        """HxWx3 linear Rec.709."""
        return _read_only(self._photo)

    @property
    def camera(self) -> Camera:
        return self._capture.camera

    @property
    def depth(self) -> np.ndarray:
        """Planar metres, at the working resolution."""
        return _read_only(self._capture.depth)

    @property
    def normal(self) -> np.ndarray:
        """In world space."""
        return _read_only(self._capture.normal)

    @property
    def albedo(self) -> np.ndarray:
        return _read_only(self._capture.albedo)

    @property
    def roughness(self) -> np.ndarray:
        return _read_only(self._capture.roughness)

    @property
    def lights(self) -> list[Light]:
        return self._edits.lights

    @property
    def meshes(self) -> list[Mesh]:
        return self._edits.meshes

    @property
    def repaints(self) -> list[Repaint]:
        return self._edits.repaints

    @property
    def holdouts(self) -> list[Holdout]:
        """What has been put in front of the inserted objects."""
        return self._edits.holdouts

    @property
    def corrections(self) -> tuple[Correction, ...]:
        """In the order in which they apply. `remove` takes one back."""
        return tuple(self._edits.corrections.items)

    def point_at(self, u: float, v: float, depth: float | None = None) -> np.ndarray:
        """The world point at u and v (0..1 from the top left): on the surface, or at a depth."""
        return placement.point_at(self._capture, u, v, depth)

    def floor_at(self, u: float, v: float) -> np.ndarray:
        """The world point of the floor at u and v, whatever hides it."""
        return placement.floor_at(self._capture, u, v)

    def _mask(self, mask: MaskSource) -> np.ndarray:
        from roomlight.photo.maps import read_mask

        return read_mask(mask, self.camera.aspect)

    def _alpha(self, mask: MaskSource) -> np.ndarray:
        """A soft mask stays soft, and a hard one becomes booleans."""
        from roomlight.photo.maps import read_alpha

        alpha = read_alpha(mask, self.camera.aspect)
        return alpha > 0 if np.array_equal(alpha, alpha > 0) else alpha

    @contextmanager
    def _within_limits(self) -> Iterator[None]:
        """What is added meanwhile is taken back if it fails, or is more than a room holds."""
        lists: list[list[Any]] = [self.lights, self.meshes, self.repaints, self.holdouts]
        counts = list(map(len, lists))
        try:
            yield
            self._edits.check_limits()
        except RoomlightError:
            for items, count in zip(lists, counts, strict=True):
                del items[count:]
            raise

    def _add(self, item: Any, items: list[Any]) -> Any:
        item.validate()
        item.name = unused_name(items, item.name)
        with self._within_limits():
            items.append(item)
        return item

    def _unedited(self) -> Edits:
        corrections = self._edits.corrections
        lights = AsShot.of(self._capture, corrections).present.values()
        return Edits(deepcopy(list(lights)), corrections=corrections, holdouts=self.holdouts)

    def _set_capture(self, capture: Capture) -> None:
        self._capture = capture
        vars(self).pop("_renderer", None)

    @cached_property
    def _renderer(self) -> "Renderer":
        from roomlight.render.renderer import Renderer

        return Renderer(self._photo, self._capture)

    @cached_property
    def _selector(self) -> "Selector":
        from roomlight.reconstruction.mattes.selector import Selector

        return Selector(self._photo)
