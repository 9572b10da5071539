"""All of one light's effect on the room's surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomlight.imaging.guided import guided
from roomlight.imaging.resize import resized
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Blocker
from roomlight.render.microfacet import schlick
from roomlight.render.transport.direct import Direct, direct_light
from roomlight.render.transport.incoming import direction_weights, incoming_light
from roomlight.render.transport.indirect import indirect_shading
from roomlight.render.transport.shadow import TINY, repaired
from roomlight.scene.vectors import dot, unit

AMBIENT_IN_CORNERS = 0.4  # what a fully enclosed point still gets, from its own surroundings


@dataclass(frozen=True)
class RoomLight:
    """Direct light with the room's own shadows: HxWx3 maps, for a light of unit strength."""

    traced: Direct  # at the size at which it was traced
    unshadowed: np.ndarray
    shading: np.ndarray  # repaired
    gloss: np.ndarray  # radiance, shadowed


@dataclass(frozen=True)
class Transport:
    """HxWx3 maps for a light of unit strength."""

    unshadowed: np.ndarray
    direct: np.ndarray
    indirect: np.ndarray
    gloss: np.ndarray  # radiance

    @property
    def shading(self) -> np.ndarray:
        """Eq. 27."""
        return self.direct + self.indirect


def is_ambient(emitters: Sequence[Emitter]) -> bool:
    return not emitters or emitters[0].is_ambient


def smoothed(values: np.ndarray, surfaces: Surfaces, radius: int) -> np.ndarray:
    return guided(values, surfaces.guide, surfaces.guide, radius)


def shadow_receivers(surfaces: Surfaces, small: Surfaces) -> Receivers:
    """Those of `small`. Rays whose results are to be enlarged interleave, so that they average."""
    return small.receivers if small.size == surfaces.size else small.interleaved


def _enlarged(
    traced: Direct, emitters: Sequence[Emitter], surfaces: Surfaces, small: Surfaces
) -> Direct:
    """Light that has edges of its own, as a sun patch does, is worked out again for every pixel."""
    unshadowed = surfaces.enlarged(traced.unshadowed, small)
    if edged := [each for each in emitters if each.has_edges]:
        fine, rough = (
            direct_light(edged, each.receivers, [], 1).unshadowed for each in (surfaces, small)
        )
        unshadowed = np.maximum(unshadowed + (fine - surfaces.enlarged(rough, small)), 0)
    means = smoothed(np.dstack([traced.shadowed, traced.unshadowed]), small, 2) + TINY
    fraction = surfaces.enlarged(means[..., :3] / means[..., 3:], small)
    return Direct(unshadowed, unshadowed * fraction, surfaces.enlarged(traced.gloss, small))


def room_light(
    emitters: Sequence[Emitter],
    surfaces: Surfaces,
    room: Sequence[Blocker],
    rays: int,
    small: Surfaces | None = None,
) -> RoomLight:
    """It is traced on `small`, if given, and repaired at the surfaces' own size."""
    small = small or surfaces
    traced = direct_light(emitters, shadow_receivers(surfaces, small), room, rays)
    if is_ambient(emitters):
        shading = traced.shadowed + AMBIENT_IN_CORNERS * (traced.unshadowed - traced.shadowed)
        maps = traced.unshadowed, smoothed(shading, small, 3), traced.gloss
        return RoomLight(traced, *(surfaces.enlarged(each, small) for each in maps))
    direct = traced if small.size == surfaces.size else _enlarged(traced, emitters, surfaces, small)
    fraction, shading = repaired(direct, emitters, surfaces)
    return RoomLight(traced, direct.unshadowed, shading, direct.gloss * fraction[..., None])


def matte_shading(emitters: Sequence[Emitter], surfaces: Surfaces, lit: RoomLight) -> np.ndarray:
    """The `shading` of `transport`, for those who need no more of it."""
    if is_ambient(emitters):
        return lit.shading
    indirect = indirect_shading(lit.shading, lit.unshadowed, emitters, surfaces)
    return lit.shading + surfaces.enlarged(indirect, surfaces.coarse)


def bounced_gloss(
    indirect: np.ndarray, incoming: np.ndarray | None, surfaces: Surfaces
) -> np.ndarray:
    """The room's soft reflection of its own bounce light, at the coarse size."""
    coarse = surfaces.coarse
    view = unit(coarse.camera.position - coarse.points).astype(np.float32)
    facing = np.abs(dot(view, coarse.normal))[..., None].clip(0, 1)
    reflectance = schlick(facing, 0.0, coarse.roughness[..., None])
    if incoming is None:
        return indirect * reflectance
    weights = direction_weights(coarse.in_view(2 * facing * coarse.normal - view))
    return (weights[..., None, :] @ incoming)[..., 0, :] * reflectance


def transport(
    emitters: Sequence[Emitter], surfaces: Surfaces, lit: RoomLight, directional: bool
) -> Transport:
    """Add the bounce. Unless it is `directional`, that comes evenly from all sides."""
    if is_ambient(emitters):
        return Transport(lit.unshadowed, np.zeros_like(lit.shading), lit.shading, lit.gloss)
    coarse = surfaces.coarse
    shading = resized(lit.shading, coarse.size)
    indirect = indirect_shading(shading, lit.traced.unshadowed, emitters, surfaces)
    incoming = incoming_light(shading, indirect, surfaces) if directional else None
    gloss = lit.gloss + surfaces.enlarged(bounced_gloss(indirect, incoming, surfaces), coarse)
    return Transport(lit.unshadowed, lit.shading, surfaces.enlarged(indirect, coarse), gloss)
