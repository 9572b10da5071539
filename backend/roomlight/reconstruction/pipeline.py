"""The stages of an import, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.resize import resized
from roomlight.progress import Progress, silence
from roomlight.reconstruction.detection.loupe import Loupe
from roomlight.reconstruction.detection.masks import Kind, Mark, detect
from roomlight.reconstruction.lights import initial
from roomlight.reconstruction.lights.estimate import estimate_lights, name_lights
from roomlight.reconstruction.lights.evidence import Evidence
from roomlight.reconstruction.lights.refine import matched
from roomlight.reconstruction.perceive import last_layer, network_photo, perceive, tokens_of
from roomlight.reconstruction.shares.split import split_photo
from roomlight.reconstruction.surfaces import depth_anything
from roomlight.reconstruction.surfaces.depth import from_disparity
from roomlight.reconstruction.surfaces.geometry import geometry, working_size
from roomlight.reconstruction.surfaces.given_depth import checked_metres
from roomlight.reconstruction.surfaces.tiles import closer
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Camera, size_of
from roomlight.scene.capture import Capture, Source
from roomlight.scene.lighting.lights import Light

GLASS_ALBEDO = 0.04
ENOUGH_PIXELS = 2.5e6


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
    gain: np.ndarray | None = None  # a phone's own headroom, as in `Photo`


def _manageable(photo: np.ndarray) -> np.ndarray:
    """Every stage shrinks it further. A plate stays, since its exposure goes by all its pixels."""
    factor = int(np.sqrt(photo[..., 0].size / ENOUGH_PIXELS))
    if factor < 2 or min(photo.shape[:2]) < 100 * factor or photo.max() > 1:
        return photo
    return resized(photo, (photo.shape[1] // factor, photo.shape[0] // factor)).clip(None, 1)


def capture_photo(photo: np.ndarray, hints: Hints, progress: Progress = silence) -> Capture:
    progress(0.0, "Looking at the photo")
    aspect, photo = photo.shape[1] / photo.shape[0], _manageable(photo)
    small = network_photo(photo)
    percept = perceive(
        small,
        tokens_of(small),
        hints.camera.fov if hints.camera else hints.fov,
        aspect,
    )
    percept = closer(photo, percept, working_size(size_of(photo)), aspect)

    progress(0.3, "Building the room")
    given, is_disparity = hints.depth, hints.is_disparity
    if given is None and hints.depth_model:
        given = depth_anything.disparity(photo * exposure_of(photo), hints.depth_model)
        is_disparity = True
    if given is not None and is_disparity:
        given = from_disparity(given, percept.depth)
    elif given is not None:
        given = checked_metres(given, percept.depth, hints.is_unit_known)
    capture = replace(geometry(photo, percept, hints.camera, given, aspect), is_closed=True)
    if hints.gain is not None:
        gain = resized(hints.gain * np.ones(3, np.float32), size_of(capture.depth))
        capture = replace(capture, headroom=np.maximum(gain, 1))

    progress(0.4, "Finding lamps and windows")
    known: dict[Kind, Sequence[np.ndarray] | None] = {"lamp": hints.lamps, "window": hints.windows}
    marks = [Mark(kind, mask) for kind, masks in known.items() for mask in masks or ()]
    loupe = Loupe(photo, size_of(capture.depth))
    marks += detect(photo, percept, [kind for kind, masks in known.items() if masks is None], loupe)
    return with_lights(photo, capture, marks, (), progress, percept.tokens, loupe)


def with_lights(
    photo: np.ndarray,
    capture: Capture,
    marks: Sequence[Mark],
    locked: Sequence[Light] = (),
    progress: Progress = silence,
    tokens: np.ndarray | None = None,
    loupe: Loupe | None = None,
    *,
    headroom: bool = True,
) -> Capture:
    """The capture with the photo split afresh, and a light fitted to each share.

    Its sources are the locked lights, then the marks', then the rest. `tokens` and `loupe` save
    looking at the photo again. Without `headroom` it gets neither headroom nor glass.
    """
    progress(0.5, "Sharing the photo among the lights")
    small, exposure, surfaces = network_photo(photo), exposure_of(photo), Surfaces.of(capture)
    tokens = last_layer(tokens_of(small)) if tokens is None else tokens
    masks = [mark.mask for mark in marks] + [each.mask for each in locked if each.mask is not None]
    tracer = room_tracer(surfaces, masks)
    exposed = [replace(light, power=light.power * exposure) for light in locked]
    guesses = [initial.visible_light(mark, surfaces) for mark in marks]
    loupe = loupe or Loupe(photo, surfaces.size)
    least = (1.0 if capture.headroom is None else capture.headroom) if headroom else None
    split = split_photo(photo, tokens, exposed, guesses, surfaces, tracer, loupe, least)
    shares = list(split.given)
    for guess, share in (
        (initial.hidden_window, split.daylight),
        (initial.hidden_lamp, split.hidden_lamp),
    ):
        if share is not None:
            guesses.append(guess(surfaces))
            shares.append(share)

    progress(0.8, "Fitting the lights")
    evidence = Evidence(small, tokens, surfaces, masks)
    radiance = (resized(photo, surfaces.size) * exposure).clip(0, 1) * split.headroom
    found = estimate_lights(
        evidence, tracer, guesses, [radiance * each for each in shares[len(locked) :]]
    )
    found.append(matched(evidence, tracer, initial.ambient(surfaces), radiance * split.ambient))
    name_lights(found, surfaces, [light.name for light in locked])
    sources = [
        Source(
            replace(light, power=light.power / exposure, source=index),
            share.astype(np.float16),
            split.glass.get(index) if headroom else None,
        )
        for index, (light, share) in enumerate(
            zip([*exposed, *found], [*shares, split.ambient], strict=True)
        )
    ]
    progress(1.0, "Done")
    # The normals on a pane or a shade are too uncertain to carry a highlight.
    roughness = capture.roughness.copy()
    roughness[grown(emitter_pixels(masks, surfaces.size), 2)] = 1
    above = split.headroom.astype(np.float16) if headroom and photo.max() <= 1 else None
    # Nor does a new light shine on the view outside.
    glass = np.max([np.zeros_like(roughness), *split.glass.values()], axis=0)[..., None]
    albedo = (capture.albedo + (GLASS_ALBEDO - capture.albedo) * glass).astype(np.float16)
    return replace(capture, albedo=albedo, roughness=roughness, sources=sources, headroom=above)
