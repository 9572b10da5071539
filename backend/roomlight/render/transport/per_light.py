"""All of one light's effect on the room's surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomlight.imaging.guided import guided
from roomlight.render.emitters.emitter import Emitter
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
    """Direct light with the room's own shadows: hxwx3 maps, for a light of unit strength."""

    traced: Direct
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


def room_light(
    emitters: Sequence[Emitter], surfaces: Surfaces, room: Sequence[Blocker], rays: int
) -> RoomLight:
    traced = direct_light(emitters, surfaces.receivers, room, rays)
    if is_ambient(emitters):
        shading = traced.shadowed + AMBIENT_IN_CORNERS * (traced.unshadowed - traced.shadowed)
        return RoomLight(traced, smoothed(shading, surfaces, 3), traced.gloss)
    fraction, shading = repaired(traced, emitters, surfaces)
    return RoomLight(traced, shading, traced.gloss * fraction[..., None])


def matte_shading(emitters: Sequence[Emitter], surfaces: Surfaces, lit: RoomLight) -> np.ndarray:
    """The `shading` of `transport`, for those who need no more of it."""
    if is_ambient(emitters):
        return lit.shading
    indirect = indirect_shading(lit.shading, lit.traced.unshadowed, emitters, surfaces)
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


def _sharpening(
    emitters: Sequence[Emitter], surfaces: Surfaces, small: Surfaces
) -> tuple[np.ndarray, np.ndarray] | None:
    """The unshadowed shading of the emitters whose light has edges: finely, and as enlarged."""
    edged = [each for each in emitters if each.has_edges]
    if not edged or small.size == surfaces.size:
        return None
    fine, rough = (
        direct_light(edged, each.receivers, [], 1).unshadowed for each in (surfaces, small)
    )
    return fine, surfaces.enlarged(rough, small)


def transport(
    emitters: Sequence[Emitter],
    surfaces: Surfaces,
    small: Surfaces,
    lit: RoomLight,
    directional: bool,
) -> Transport:
    """Add the bounce to light that was traced on `small`, and bring all to the surfaces' size.

    Unless it is `directional`, the bounce comes evenly from all sides.
    """
    unshadowed, direct = (
        surfaces.enlarged(each, small) for each in (lit.traced.unshadowed, lit.shading)
    )
    if is_ambient(emitters):
        return Transport(unshadowed, np.zeros_like(unshadowed), direct, np.zeros_like(direct))
    if edges := _sharpening(emitters, surfaces, small):
        fraction = np.minimum(direct / (unshadowed + TINY), 1)
        unshadowed = np.maximum(unshadowed + (edges[0] - edges[1]), 0)
        direct = unshadowed * fraction
    indirect = indirect_shading(lit.shading, lit.traced.unshadowed, emitters, surfaces)
    incoming = incoming_light(lit.shading, indirect, surfaces) if directional else None
    gloss = lit.gloss + small.enlarged(bounced_gloss(indirect, incoming, surfaces), surfaces.coarse)
    return Transport(
        unshadowed,
        direct,
        surfaces.enlarged(indirect, surfaces.coarse),
        surfaces.enlarged(gloss, small),
    )
