"""What makes an object sit in the room: its contact shadow, its bounce and its reflection."""

from dataclasses import dataclass, replace

import numpy as np

from roomlight.imaging.guided import guided
from roomlight.imaging.masks import box_around, grown
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.edits.coverage import Coverage, surface_samples
from roomlight.render.edits.influence import settled
from roomlight.render.edits.inserts import mirrored
from roomlight.render.edits.objects import Objects
from roomlight.render.emitters.emitter import FAR
from roomlight.render.emitters.shapes.dome import Dome
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.surfaces import RAY_LIFT, Surfaces
from roomlight.render.geometry.tracer import Hits
from roomlight.render.surroundings.sightlines import Sightlines
from roomlight.render.surroundings.whole_room import WholeRoom
from roomlight.render.transport.direct import direct_light
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Ambient
from roomlight.scene.lighting.placement import ON_PLANE
from roomlight.scene.vectors import dot, unit

SURFELS = 16  # along each side of their map
CREVICE = 0.6  # the openness under which what hides the room is itself in shade
MATTE = 0.6  # rougher surfaces mirror nothing that the bounce does not account for
MIRROR_RAYS, MIRROR_MARGIN = 12, 8
INTERLEAVE = 3  # the pixels each way that share a pattern of rays, which a filter must span
MOST_SHEEN = 0.7  # the part of a pixel's light that can be taken for a reflection


def exact_receivers(surfaces: Surfaces, uv: np.ndarray, lookup: np.ndarray) -> Receivers:
    """The room at these places in the picture, on the exact planes where objects stand.

    `lookup` is where each place reads the maps.
    """
    depth, normals = looked_up(surfaces.depth, lookup), unit(looked_up(surfaces.normal, lookup))
    eye, rays = surfaces.camera.position, surfaces.camera.rays(uv)
    for plane in reversed(surfaces.planes):
        is_near = np.abs(plane.height(surfaces.points)) < ON_PLANE * surfaces.depth
        likeness = plane.alignment(surfaces.normal) * is_near
        reach = plane.reach(eye, rays)
        is_on = (looked_up(likeness, lookup) > 0.5) & np.isfinite(reach)
        depth[is_on], normals[is_on] = reach[is_on], plane.normal
    points = eye + rays * depth[..., None]
    origins = points + normals * depth[..., None] * RAY_LIFT
    return Receivers(eye, points, normals, origins, np.ones_like(uv))


def openness(objects: Objects, receivers: Receivers, reach: float, rays: int) -> np.ndarray:
    """hxwx1: the part of the light from all sides that the objects within `reach` leave."""
    dome = replace(Dome.of(Ambient(name=""), reach), radius=reach)
    where = receivers.normals.any(-1)
    light = direct_light([dome], receivers.interleaving(where), [objects.tracer], rays)
    clear = np.ones((*where.shape, 1), np.float32)
    clear[where] = light.shadowed[0, :, :1] / light.unshadowed[0, :, :1]
    return clear


def contact_shadow(objects: Objects, surfaces: Surfaces, rays: int) -> np.ndarray:
    """`openness` without its noise. It is smooth but where they touch, so half the size will do."""
    small = surfaces.halved
    clear = settled(openness(objects, small.receivers, surfaces.median_depth, rays), small.guide)
    return surfaces.enlarged(clear, small)


def lit_cover(clear: np.ndarray) -> np.ndarray:
    """Of a pixel's surroundings, the part that is a lit side of an object. In a crevice none is."""
    return (1 - clear) * np.minimum(clear / CREVICE, 1) ** 2


def surfels(objects: Objects) -> Coverage:
    """Points spread evenly over the objects, as a map."""
    areas = [np.linalg.norm(mesh.face_normals(), axis=1) for mesh in objects.meshes]
    running, firsts = (
        np.cumsum(np.concatenate(areas), dtype=float),
        np.cumsum([0, *map(len, areas)]),
    )
    count = SURFELS**2
    faces = np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])
    meshes = np.searchsorted(firsts, faces, "right") - 1
    weights = np.random.default_rng(0).dirichlet((1, 1, 1), count)
    samples = surface_samples(
        objects, Hits(meshes, faces - firsts[meshes], np.zeros(count), weights)
    )
    return Coverage.of(np.s_[:SURFELS, :SURFELS], samples.reshape(SURFELS, SURFELS, -1))


def surfel_weights(points: Coverage, coarse: Surfaces) -> np.ndarray:
    """hxwxK: which of the surfels each pixel sees, as parts of all that it sees of them."""
    offsets = points.points.reshape(-1, 3) - coarse.points[:, :, None]
    squared = dot(offsets, offsets) + np.float32(0.01 * coarse.median_depth) ** 2
    leaving, arriving = (
        dot(offsets, each) / np.sqrt(squared)
        for each in (-points.normals.reshape(-1, 3), coarse.normal[:, :, None])
    )
    weights = (leaving.clip(0) + 1e-3) * (arriving.clip(0) + 1e-3) / squared
    return weights / (np.einsum("yxk,k->yx", weights, points.alpha.ravel())[..., None] + 1e-30)


def _mirrors_objects(objects: Objects, surfaces: Surfaces) -> np.ndarray:
    found = surfaces.roughness < MATTE
    if found.any():
        origins, directions = (
            surfaces.points[found],
            mirrored(found, surfaces.receivers, 1)[0][:, 0],
        )
        far = np.full(len(origins), FAR, np.float32)
        found[found] = objects.tracer.passed(origins, directions, far) < 1
    return found


@dataclass(frozen=True)
class Reflection:
    """The objects as the room's glossy surfaces mirror them, over a box of its maps."""

    coverage: Coverage
    reflectance: np.ndarray  # hxwx1
    left: np.ndarray  # hxwx1: the part of the light that stays, once they hide what was mirrored
    guide: np.ndarray

    @staticmethod
    def of(
        objects: Objects, room: WholeRoom, photo: np.ndarray, beyond: np.ndarray
    ) -> "Reflection | None":
        """`photo` and `beyond` are the radiance in view and past it, as the photo was taken."""
        surfaces = room.surfaces
        receivers, where = surfaces.receivers, surfaces.roughness < MATTE
        # One ray for each of fewer pixels finds about where they show.
        where &= grown(
            resized(_mirrors_objects(objects, surfaces.halved), surfaces.size) > 0, MIRROR_MARGIN
        )
        if not where.any():
            return None
        directions, reflectance = mirrored(where, receivers, MIRROR_RAYS)
        origins, directions = (
            receivers.points[where].repeat(MIRROR_RAYS, 0),
            directions.reshape(-1, 3),
        )
        far = np.full(len(origins), FAR, np.float32)
        (met,) = np.nonzero(objects.tracer.passed(origins, directions, far) < 1)
        if not len(met):
            return None
        hits = objects.tracer.first_seen(origins[met], directions[met])
        lifted = receivers.origins[where][met // MIRROR_RAYS]
        hits.mesh[room.tracer.passed(lifted, directions[met], hits.distance * 0.9) == 0] = -1
        hits.mesh[dot(directions[met], surfaces.normal[where][met // MIRROR_RAYS]) < 0] = -1
        if (hits.mesh < 0).all():
            return None
        pixels, seen = (
            np.flatnonzero(where)[met // MIRROR_RAYS],
            surface_samples(objects, hits, directions[met]),
        )
        samples = (
            np.dstack(
                [np.bincount(pixels, each, where.size).reshape(where.shape) for each in seen.T]
            ).astype(np.float32)
            / MIRROR_RAYS
        )
        box = box_around(covered := samples[..., 0] > 0, 3)
        hidden = Sightlines.trace(
            covered, receivers.origins[covered], mirrored(covered, receivers, MIRROR_RAYS)[0], room
        ).radiance(photo, beyond)
        reflectance *= np.minimum((MATTE - surfaces.roughness[..., None]) / 0.2, 1).clip(0)
        sheen = reflectance * (luminance(hidden) / (luminance(photo) + 1e-6))[..., None]
        taken = (np.minimum(sheen, MOST_SHEEN) * samples[..., :1])[box]
        guide = surfaces.guide[box]
        left = 1 - guided(taken, guide, guide, INTERLEAVE)
        return Reflection(Coverage.of(box, samples[box]), reflectance[box], left, guide)

    def radiance(self, lit: np.ndarray) -> np.ndarray:
        """From the coverage's own, premultiplied."""
        return guided(lit, self.guide, self.guide, INTERLEAVE) * self.reflectance
