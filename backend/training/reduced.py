"""A large or medium view at the size of a small one."""

import numpy as np

from roomlight.imaging.resize import picked, resized
from roomlight.scene.camera import Size, size_of
from training.photos import Arrays, kept
from training.rooms.cameras import LARGE, MEDIUM, SMALL
from training.views import View

SIZES = dict(zip([*LARGE, *MEDIUM], 2 * [*SMALL], strict=True))
AVERAGED, PICKED = ("glow", "glass", "screens", "albedo"), ("depth", "normal")


def _instances(view: View, size: Size) -> np.ndarray:
    """A pixel with any emission in it keeps an owner, or a small lamp would go dark."""
    instances = view["instances"]
    weight = 1 + 100 * ((view["glow"].max(-1) + view["glass"] > 0) & (instances > 0))
    claims = [resized(weight * (instances == each), size) for each in range(instances.max() + 1)]
    return np.argmax(claims, 0).astype(np.uint8)


def _maps(view: View) -> Arrays:
    size = SIZES[size_of(view["depth"])]
    maps = {key: resized(view[key], size) for key in AVERAGED}
    maps |= {key: picked(view[key], size) for key in PICKED}
    maps["reflected"] = np.stack([resized(each, size) for each in view["reflected"]])
    halves = {key: each.astype(np.float16) for key, each in maps.items()}
    return halves | {"instances": _instances(view, size)}


class Reduced(View):
    def __init__(self, view: View) -> None:
        super().__init__(view.path)
        self.name = f"reduced-{view.name}"
        self._maps = kept("reduced", view.name, lambda: _maps(view))

    def stored(self, key: str) -> np.ndarray:
        return self._maps[key] if key in self._maps else super().stored(key)
