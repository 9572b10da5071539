"""The relit room as a set, on which Cycles can shade the objects."""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.render.geometry.occluder import emitter_holes, occluder
from roomlight.render.output.environment import room_around
from roomlight.render.output.frame import Frame
from roomlight.scene.camera import fit_area
from roomlight.scene.lighting.lights import Ambient

PICTURE_PIXELS = 4e6
BACKSTOP = 1.05  # times the depth: its coarse edges must never show, but a volume needs an end


def stage_of(frame: Frame) -> dict[str, Any]:
    """In the room's space, and scene-linear.

    picture, panorama: the radiance in view, and all around the camera as Blender maps a world.
    solid, fixtures, shell: what shows them. Light passes through the last two.
    backstop: hides what lies well behind the surfaces in view.
    lights: as the photo meters them at the objects, which it does the panorama too.
    """
    lighting, staging = frame.lighting, frame.staging
    surfaces = lighting.geometry.surfaces
    camera, depth, size = surfaces.camera, surfaces.depth, frame.plate.size
    holes = emitter_holes(surfaces, [each.light.mask for each in lighting.cache.capture.sources])
    gains = {light: staging.gain(light) for light in frame.lit}
    behind = cv2.dilate(depth, np.ones((7, 7), np.uint8)) * BACKSTOP
    return {
        "picture": resized(frame.room(frame.lit), min(size, fit_area(size, PICTURE_PIXELS))),
        "panorama": room_around(frame, camera.position, 2 * lighting.quality.panorama, gains),
        "solid": occluder(camera, depth, holes),
        "fixtures": occluder(camera, depth, ~grown(holes, 4)),
        "shell": staging.room.shell.mesh(),
        "backstop": occluder(camera, behind, np.zeros_like(holes)),
        "lights": [
            replace(
                light,
                color=np.multiply(light.color, gains.get(light, 1)),
                mask=lighting.mask_of(light),
            )
            for light in lighting.lights
            if light not in lighting.objects.lamps and not isinstance(light, Ambient)
        ],
    }
