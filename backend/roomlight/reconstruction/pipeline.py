"""The stages of an import, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.progress import Progress, silence
from roomlight.reconstruction.detection.glazing import completed, glazing
from roomlight.reconstruction.detection.masks import Kind, Mark, detect
from roomlight.reconstruction.lights.estimate import estimate_lights, name_lights
from roomlight.reconstruction.lights.evidence import Evidence
from roomlight.reconstruction.perceive import last_layer, network_photo, perceive, tokens_of
from roomlight.reconstruction.shares.split import split_photo
from roomlight.reconstruction.surfaces import depth_anything
from roomlight.reconstruction.surfaces.depth import from_disparity
from roomlight.reconstruction.surfaces.geometry import geometry
from roomlight.reconstruction.surfaces.given_depth import checked_metres
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Camera, size_of
from roomlight.scene.capture import Capture, Source
from roomlight.scene.lighting.lights import Light, Window


@dataclass(frozen=True)
class Hints:
    """What the user knows better than the networks."""

    fov: float | None = None
    camera: Camera | None = None
    depth: np.ndarray | None = None  # metres or disparity, zero where unknown
    is_disparity: bool = False
    depth_model: str | None = None
    lamps: Sequence[np.ndarray] | None = None
    windows: Sequence[np.ndarray] | None = None
    is_unit_known: bool = True  # or else the depth was only taken for metres


def capture_photo(photo: np.ndarray, hints: Hints, progress: Progress = silence) -> Capture:
    progress(0.0, "Looking at the photo")
    small = network_photo(photo)
    percept = perceive(
        small,
        tokens_of(small),
        hints.camera.fov if hints.camera else hints.fov,
        photo.shape[1] / photo.shape[0],
    )

    progress(0.3, "Building the room")
    given, is_disparity = hints.depth, hints.is_disparity
    if given is None and hints.depth_model:
        given = depth_anything.disparity(photo * exposure_of(photo), hints.depth_model)
        is_disparity = True
    if given is not None and is_disparity:
        given = from_disparity(given, percept.depth)
    elif given is not None:
        given = checked_metres(given, percept.depth, hints.is_unit_known)
    capture = geometry(photo, percept, hints.camera, given)

    progress(0.4, "Finding lamps and windows")
    known: dict[Kind, Sequence[np.ndarray] | None] = {"lamp": hints.lamps, "window": hints.windows}
    marks = [Mark(kind, mask) for kind, masks in known.items() for mask in masks or ()]
    marks += detect(photo, percept, [kind for kind, masks in known.items() if masks is None])
    windows = [mark.mask for mark in marks if mark.kind == "window"]
    glazed = glazing(photo, windows, size_of(capture.depth))
    if hints.windows is None:
        marks = completed(marks, glazed)
    return with_lights(photo, capture, marks, (), progress, percept.tokens, glazed)


def with_lights(
    photo: np.ndarray,
    capture: Capture,
    marks: Sequence[Mark],
    locked: Sequence[Light] = (),
    progress: Progress = silence,
    tokens: np.ndarray | None = None,
    glazed: np.ndarray | None = None,
    *,
    headroom: bool = True,
) -> Capture:
    """The capture with its lights fitted afresh.

    Its sources are the locked lights, then the marks', then the rest. `tokens` and `glazed` save
    working those out again. Without `headroom` it gets neither headroom nor glass.
    """
    progress(0.5, "Fitting the lights")
    small, exposure = network_photo(photo), exposure_of(photo)
    surfaces = Surfaces.of(capture)
    masks = [mark.mask for mark in marks] + [each.mask for each in locked if each.mask is not None]
    tracer = room_tracer(surfaces, masks)
    evidence = Evidence(
        small, last_layer(tokens_of(small)) if tokens is None else tokens, surfaces, masks
    )
    exposed = [replace(light, power=light.power * exposure) for light in locked]
    found = estimate_lights(evidence, tracer, marks, exposed)
    name_lights(found, surfaces, [light.name for light in locked])

    progress(0.8, "Sharing the photo among the lights")
    lights = [*exposed, *found]
    if glazed is None:
        windows = [
            each.mask for each in lights if isinstance(each, Window) and each.mask is not None
        ]
        glazed = glazing(photo, windows, surfaces.size)
    shares = split_photo(photo, small, lights, surfaces, tracer, glazed)
    sources = [
        Source(replace(light, power=light.power / exposure, source=index), share)
        for index, (light, share) in enumerate(zip(lights, shares, strict=True))
    ]
    progress(1.0, "Done")
    # The normals on a pane or a shade are too uncertain to carry a highlight.
    roughness = capture.roughness.copy()
    roughness[grown(emitter_pixels(masks, surfaces.size), 2)] = 1
    return replace(capture, roughness=roughness, sources=sources)
