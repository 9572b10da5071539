"""A light's shape and place from geometry alone."""

from dataclasses import replace

import cv2
import numpy as np

from roomlight.imaging.masks import grown, resized_mask
from roomlight.reconstruction.detection.masks import Mark
from roomlight.reconstruction.lights.fixtures import fitted_lamp
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport.direct import direct_light
from roomlight.render.views.shades import shade_radiance
from roomlight.scene.camera import Camera, pixel_centres
from roomlight.scene.capture import Capture
from roomlight.scene.lighting.lights import Ambient, Lamp, Window
from roomlight.scene.lighting.placement import plain_power
from roomlight.scene.vectors import UP, frame, unit

BODY_SPHERES = 8
MOST_PIECES = 16
WARM_BULB = (1.0, 0.72, 0.45)  # a household bulb, in a picture that half corrects for it
# A shade is tens of times as bright as the walls that it lights. Photographers take it from a
# darker exposure, in which its brightest part is just white.
SHADE_SHOWN = 1.5
POOL_SHOWN = 0.5  # and nothing that it lights comes near that
SKYLIGHT = 0.7  # a window whose normal is more upright than this is not in a wall


def heading(camera: Camera) -> np.ndarray:
    """A rotation from right, ahead and up, all level, to the world."""
    right = unit(camera.rotation[:, 0] * (1, 1, 0))
    return np.stack([right, np.cross(UP, right), UP], axis=1)


def _mirrored(piece: np.ndarray, surfaces: Surfaces) -> tuple[np.ndarray, float]:
    """The paper's lamp (Eq. 17 to 24): points on the visible surface, its mirror image and the rim.

    Also returns the area that the piece shows to the camera.
    """
    camera = surfaces.camera
    rays = camera.rays(pixel_centres(surfaces.size)[piece])
    core = grown(piece, -1)
    depth = float(np.median(surfaces.depth[core if core.any() else piece]))
    pixel = depth * camera.frame_width / surfaces.size[0]
    half_width = (
        float(cv2.distanceTransform(np.pad(piece, 1).astype(np.uint8), cv2.DIST_L2, 3).max())
        * pixel
    )
    # Depth bleeds at a lamp's rim, so it may stray no further than the lamp is long.
    stray = np.sqrt(piece.sum()) * pixel / 2
    visible = rays * np.clip(surfaces.depth[piece], depth - stray, depth + stray)[:, None]
    axis = unit(rays.mean(0))
    behind = (
        2
        * (np.median(visible @ axis) + half_width / 2 - visible @ axis).clip(0, half_width)[:, None]
        * axis
    )
    rim = (visible + behind / 2)[~core[piece]]
    return camera.position + np.concatenate([visible, visible + behind, rim]), float(
        piece.sum() * pixel**2
    )


def _spread_over(points: np.ndarray, count: int) -> np.ndarray:
    """Centres of clusters of the points, each as far as can be from those before it."""
    centres = points[:1]
    while len(centres) < count:
        centres = np.vstack(
            [centres, points[np.linalg.norm(points[:, None] - centres, axis=-1).min(1).argmax()]]
        )
    for _ in range(3):
        nearest = np.linalg.norm(points[:, None] - centres, axis=-1).argmin(1)
        centres = np.array(
            [
                points[nearest == i].mean(0) if (nearest == i).any() else centres[i]
                for i in range(count)
            ]
        )
    return centres


def visible_lamp(mask: np.ndarray, surfaces: Surfaces) -> Lamp:
    small = resized_mask(mask, surfaces.size)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(small.astype(np.uint8))
    largest = 1 + np.argsort(-stats[1:, cv2.CC_STAT_AREA], kind="stable")[:MOST_PIECES]
    shells, areas = zip(*(_mirrored(labels == label, surfaces) for label in largest), strict=True)
    points = np.concatenate(shells)
    centres = _spread_over(points[:: len(points) // 1500 + 1], BODY_SPHERES)
    position, radius = centres.mean(0), float(np.sqrt(sum(areas) / np.pi))
    body = np.column_stack(
        [(centres - position) / radius, np.full(BODY_SPHERES, BODY_SPHERES**-0.5)]
    )
    return Lamp(name="Lamp", position=position, radius=radius, body=body, mask=mask)


def _pool(lamp: Lamp, mask: np.ndarray, surfaces: Surfaces) -> float:
    """The radiance that one watt gives the surfaces nearest to it."""
    small = surfaces.halved
    lit = direct_light(emitters_of(lamp, small.median_depth), small.receivers, [], 1).unshadowed
    beside = ~grown(resized_mask(mask, small.size), 2)
    return max(float(np.percentile((lit * small.albedo).max(-1) * beside, 99.7)), 1e-12)


def unlit_lamp(mask: np.ndarray, capture: Capture) -> Lamp:
    """A lamp that is off in the photo, as it would be with a warm bulb."""
    surfaces = Surfaces.of(capture)
    lamp = fitted_lamp(mask, surfaces)
    assert lamp.mask is not None
    mask = lamp.mask
    if lamp.fitting == "strip":
        lamp = replace(visible_lamp(mask, surfaces), name=lamp.name, fitting="strip")
    power = min(plain_power(capture), POOL_SHOWN / _pool(lamp, mask, surfaces))
    glow = min(SHADE_SHOWN / (power * shade_radiance(mask, surfaces)), 1)
    return replace(lamp, power=power, color=WARM_BULB, glow=glow)


def visible_window(mask: np.ndarray, surfaces: Surfaces) -> Window:
    """The rectangle that the mask covers on the wall around it: glass has no useful depth.

    That wall is the ring of Eq. 14.
    """
    camera, small = surfaces.camera, resized_mask(mask, surfaces.size)
    around = grown(small, max(surfaces.size[0] // 64, 2))
    ring = around & ~small if (around & ~small).any() else small
    rays = camera.rays(pixel_centres(surfaces.size)[small])
    sight = unit(rays.mean(0))
    inward = unit(np.median(surfaces.normal[around], axis=0) - 0.01 * sight)
    inward = unit(inward * (1, 1, 0)) if abs(inward[2]) < SKYLIGHT else inward
    inward = unit(inward - sight * max(inward @ sight + 0.15, 0))  # the camera is in the room
    points = surfaces.points[ring] - camera.position
    depths = np.median(points @ inward) / np.minimum(rays @ inward, -1e-3)
    typical = np.median(surfaces.depth[ring])
    rotation = frame(-inward)
    local = rays * np.clip(depths, typical / 2, typical * 2)[:, None] @ rotation
    low, high = np.percentile(local, (0.5, 99.5), axis=0)
    width, height = (high - low)[:2] + typical * camera.frame_width / surfaces.size[0]
    return Window(
        name="Window",
        position=camera.position + rotation @ (low + high) / 2,
        rotation=rotation,
        size=(float(width), float(height)),
        mask=mask,
    )


def visible_light(mark: Mark, surfaces: Surfaces) -> Lamp | Window:
    return (visible_lamp if mark.kind == "lamp" else visible_window)(mark.mask, surfaces)


def _out_of_view(surfaces: Surfaces, ahead: float, up: float) -> np.ndarray:
    return (
        surfaces.camera.position + heading(surfaces.camera) @ (0, ahead, up) * surfaces.median_depth
    )


def hidden_lamp(surfaces: Surfaces) -> Lamp:
    """The paper's box (Eq. 30), as spheres at its corners, above and just behind the camera."""
    corners = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
    body = np.column_stack([np.vstack([corners, -corners]) / 2, np.full(BODY_SPHERES, 0.5)])
    return Lamp(
        name="Hidden lamp",
        position=_out_of_view(surfaces, 0.1, 0.3),
        radius=0.06 * surfaces.median_depth,
        body=body,
    )


def hidden_window(surfaces: Surfaces) -> Window:
    size = 0.45 * surfaces.median_depth
    return Window(
        name="Hidden window",
        position=_out_of_view(surfaces, -0.3, 0),
        rotation=frame(-heading(surfaces.camera)[:, 1]),
        size=(size, size),
    )


def ambient(surfaces: Surfaces) -> Ambient:
    return Ambient(name="Ambient", power=1.0, position=_out_of_view(surfaces, 0, 0.15))
