"""ShareNet's examples: what an import makes of a view, once; and a new photo at every step."""

from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np
import torch
from torch import Tensor

from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.networks.runtime import to_tensor
from roomlight.networks.share_net import Inputs
from roomlight.reconstruction.detection.masks import Mark
from roomlight.reconstruction.lights.initial import visible_light
from roomlight.reconstruction.shares.basis import Basis, traced_basis
from roomlight.reconstruction.shares.inputs import Scenery, detail_guides, share_inputs, white_ramps
from roomlight.reconstruction.surfaces.geometry import geometry
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb
from roomlight.scene.vectors import unit
from training.faults import Response, degrade
from training.known import percept_of
from training.photos import Arrays, kept
from training.reduced import Reduced
from training.remix import Layers, Mix, floats
from training.rooms.parts import Random
from training.views import View

TRUE_DEPTH = 0.2  # of the views, since some users bring their own
# SceneNet errs a quarter more on a small view than on a large one, so it is mended a little.
MOST_MENDED = 0.4
MISSED, FALSE = 0.06, 0.15  # how often detection leaves out a lit light, and finds one that is off
DECOY, MISTAKEN = "-decoy", 0.15  # and how often it takes a bright spot for a lamp
PRESENT = 0.04, 0.15  # the least part, of the picture and of its hidden light, that counts
POOL = 6  # pixels, over which a lamp's surroundings lose an e-fold of their weight
SMOOTH = (20, 16)  # the size at which a map holds shading, but no texture
MOST_LEAK = 0.35  # the power of the shading that an estimated albedo may hold


def _decoy(rng: Random, view: View) -> np.ndarray:
    """A mask that detection might get wrong: a glint, or a bit of a sun patch or of a pool."""
    reflected = view["reflected"].mean(-1)
    bright = (reflected / (reflected.mean((1, 2), keepdims=True) + 1e-9)).mean(0)
    odds = (bright.astype(float) ** 3 * ~grown(view["instances"] > 0, 2 * POOL) + 1e-30).ravel()
    y, x = np.unravel_index(rng.choice(odds.size, p=odds / odds.sum()), bright.shape)
    rows, columns = np.indices(bright.shape)
    return (np.hypot(rows - y, columns - x) < rng.uniform(1, 4)) & (bright >= bright[y, x] / 2)


def _imported(view: View, whole: View) -> Arrays:
    """`whole` is the view as it was rendered, which is what SceneNet sees."""
    rng, instances, depth = view.random("import"), view["instances"], view["depth"].clip(0.1, 30)
    prediction = percept_of(whole, size_of(depth))
    truer = rng.uniform(0, MOST_MENDED) * (view is whole)
    prediction = replace(
        prediction,
        depth=prediction.depth ** (1 - truer) * depth**truer,
        normal=unit(prediction.normal * (1 - truer) + view["normal"] * truer),
    )
    given = depth if rng.random() < TRUE_DEPTH else None
    surfaces = Surfaces.of(geometry(prediction.photo, prediction, given=given))
    small = surfaces.at((surfaces.size[0] // 2, surfaces.size[1] // 2))
    seen = np.flatnonzero(Layers(view).in_view)
    masks = [grown(instances == index + 1, int(rng.random() < 0.15)) for index in seen]
    tracer, maps = room_tracer(surfaces, masks), vars(Scenery.of(small, prediction.tokens))
    for index, mask in zip(seen, masks, strict=True):
        source = view.meta["sources"][index]
        basis = traced_basis(
            visible_light(Mark(source["kind"], mask), surfaces), small, tracer, False
        )
        # Heads out of view count too, or the network would give every lamp some of their light.
        basis.features[..., -1] = source["kind"] == "lamp" and len(source["emitters"]) > 1
        maps |= {f"shading{index}": basis.shading, f"features{index}": basis.features}
    basis = traced_basis(
        visible_light(Mark("lamp", _decoy(rng, view)), surfaces), small, tracer, False
    )
    maps |= {f"shading{DECOY}": basis.shading, f"features{DECOY}": basis.features}
    maps |= {"albedo": surfaces.albedo, "true_albedo": view["albedo"], "depth": surfaces.depth}
    return {name: each.clip(-1e4, 1e4).astype(np.float16) for name, each in maps.items()}


@dataclass(frozen=True)
class Picture:
    """One photo of a view, at twice ShareNet's size, and its true parts."""

    inputs: Inputs
    photo: Tensor  # 1x3xHxW, without noise
    guides: Tensor
    ramps: Tensor
    # (L + 3)x3xHxW, exposed: each row in view, the hidden daylight and lamps, and the rest.
    layers: np.ndarray
    is_window: list[bool]  # for the L rows
    present: Tensor  # whether there is hidden daylight, and a hidden lamp
    emitting: Tensor  # HxW
    pools: Tensor  # HxW weights that fall away from the lamps, where the eye checks an edit
    response: Response


def _noise(rng: Random, like: np.ndarray) -> np.ndarray:
    """HxWx1, smooth, with a deviation of about one."""
    return cv2.resize(rng.standard_normal(rng.integers(2, 8, 2), np.float32), size_of(like))[
        ..., None
    ]


def _albedo(rng: Random, estimated: np.ndarray, true: np.ndarray, photo: np.ndarray) -> np.ndarray:
    """As it might be estimated under this light, some of whose shading and colour go into it."""
    shading = np.log((resized(photo, SMOOTH) + 0.003) / (resized(true, SMOOTH) + 0.03))
    leak = (shading - shading.mean()).clip(-1.5, 1.5) * rng.uniform(0, MOST_LEAK)
    truer = np.float32(rng.uniform(0, 0.5))
    logarithm = (1 - truer) * np.log(estimated + 0.01) + truer * np.log(true + 0.01)
    logarithm += resized(leak + 0.07 * _noise(rng, leak) + rng.normal(0, 0.1), size_of(photo))
    return (np.exp(logarithm) - 0.01).clip(0.01, 0.95)


class Example:
    def __init__(self, whole: View) -> None:
        view = whole if whole.kind == "small" else Reduced(whole)
        self._layers = Layers(view)
        self._maps = kept("shares", view.name, partial(_imported, view, whole))
        self.shape = self._layers.instances.shape

    def _parts(self, rng: Random, mix: Mix) -> tuple[list[int], list[np.ndarray], list[bool]]:
        """The sources that get a row; every row's radiance; and which hidden kinds there are."""
        is_on, is_window = mix.gains.any(1), self._layers.is_window
        has_row = self._layers.in_view & (
            rng.random(len(is_on)) < np.where(is_on, 1 - MISSED, FALSE)
        )
        hidden = [
            mix.of(np.flatnonzero(is_on & ~has_row & kind).tolist())
            for kind in (is_window, ~is_window)
        ]
        whole = mix.image[::4, ::4].sum(-1) + 1e-9
        parts = np.array([(each[::4, ::4].sum(-1) / whole).mean() for each in hidden])
        present = (parts > PRESENT[1] * parts.sum()) & (parts.sum() > PRESENT[0])
        hidden.append(mix.screens)
        for absent in np.flatnonzero(~present):
            heir = int(present.argmax()) if present.any() else 2
            hidden[heir], hidden[absent] = hidden[heir] + hidden[absent], 0 * hidden[absent]
        rows = np.flatnonzero(has_row).tolist()
        return rows, [*(mix.of([index]) for index in rows), *hidden], present.tolist()

    def picture(self, rng: Random) -> Picture:
        mix = self._layers.mixed(rng)
        rows, parts, present = self._parts(rng, mix)
        response, way = Response.metered(rng, mix.image), rng.choice([1, -1])

        def turned(image: np.ndarray) -> np.ndarray:
            return image if way > 0 else cv2.flip(image, 1)

        def stored(name: str) -> np.ndarray:
            return turned(floats(self._maps[name]))

        decoys = [DECOY] * (rng.random() < MISTAKEN)
        parts = [0 * mix.screens] * len(decoys) + parts
        layers = np.stack([turned(response.expose(each) if each.any() else each) for each in parts])
        clean = response.tone(layers.sum(0))
        photo = linear_from_srgb(degrade(rng, clean))
        albedo = _albedo(rng, stored("albedo"), stored("true_albedo"), photo)
        scenery = Scenery(stored("shape"), stored("hidden"), stored("tokens"))
        scenery.shape[..., 0] *= way  # the normal's X
        bases = [
            Basis(stored(f"shading{row}"), stored(f"features{row}")) for row in (*decoys, *rows)
        ]
        inputs = share_inputs(photo, albedo, scenery, bases)
        emitting = turned(np.isin(mix.instances - 1, rows).astype(np.float32))
        lamps = np.isin(mix.instances - 1, [row for row in rows if not self._layers.is_window[row]])
        gap = cv2.distanceTransform(turned((~lamps).view("u1")), cv2.DIST_L2, 3).clip(0, 30 * POOL)
        return Picture(
            replace(inputs, tokens=inputs.tokens * (rng.random() < 0.7)),
            to_tensor(clean),
            to_tensor(detail_guides(photo, albedo, stored("depth"))),
            white_ramps(photo),
            np.moveaxis(layers, 3, 1),
            [False] * len(decoys) + self._layers.is_window[rows].tolist(),
            torch.tensor(present),
            torch.from_numpy(emitting),
            torch.from_numpy(np.exp(-gap / POOL) * (1 - emitting)),
            response,
        )
