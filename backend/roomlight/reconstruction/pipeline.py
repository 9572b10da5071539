"""The stages of an import, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.resize import resized
from roomlight.networks.runtime import plain_torch
from roomlight.progress import Progress, silence
from roomlight.reconstruction.camera.calibration import seen_by, surveyed
from roomlight.reconstruction.detection.close_ups import CloseUp, close_ups
from roomlight.reconstruction.detection.cropper import Cropper
from roomlight.reconstruction.detection.glass import glass_matte, glazed
from roomlight.reconstruction.detection.indoors import warn_if_no_room
from roomlight.reconstruction.detection.masks import Found, Mark, detect, mark_of
from roomlight.reconstruction.detection.outlines import outlined_lamp
from roomlight.reconstruction.detection.walls import wall_by_wall
from roomlight.reconstruction.lights import initial
from roomlight.reconstruction.lights.estimate import estimate_lights, name_lights
from roomlight.reconstruction.lights.observation import Observation
from roomlight.reconstruction.lights.refine import matched
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.perceive import (
    Prediction,
    last_layer,
    network_photo,
    perceive,
    tokens_of,
)
from roomlight.reconstruction.shares.split import split_photo
from roomlight.reconstruction.surfaces import depth_anything
from roomlight.reconstruction.surfaces.depth import from_disparity
from roomlight.reconstruction.surfaces.geometry import geometry, working_size
from roomlight.reconstruction.surfaces.given_depth import in_metres
from roomlight.reconstruction.surfaces.tiles import closer
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Camera, size_of
from roomlight.scene.capture import Capture, Source
from roomlight.scene.color import is_scene_linear
from roomlight.scene.lighting.lights import Light
from roomlight.scene.matte import Matte

ENOUGH_PIXELS = 2.5e6


@dataclass(frozen=True)
class Priors:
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
    if factor < 2 or min(photo.shape[:2]) < 100 * factor or is_scene_linear(photo):
        return photo
    return resized(photo, (photo.shape[1] // factor, photo.shape[0] // factor)).clip(None, 1)


def perceived(photo: np.ndarray, aspect: float, priors: Priors) -> Prediction:
    """The networks' maps at the working resolution, for the camera that the photo's lines tell."""
    small = network_photo(photo)
    prediction, camera = surveyed(photo, small, tokens_of(small), aspect, priors.fov, priors.camera)
    return seen_by(closer(photo, prediction, working_size(size_of(photo)), aspect), camera)


@plain_torch()
def capture_photo(photo: np.ndarray, priors: Priors, progress: Progress = silence) -> Capture:
    progress(0.0, "Looking at the photo")
    selector = Selector(photo)
    aspect, photo = photo.shape[1] / photo.shape[0], _manageable(photo)
    prediction = perceived(photo, aspect, priors)
    warn_if_no_room(prediction)

    progress(0.3, "Building the room")
    given = priors.depth
    if given is not None:
        given = in_metres(given, prediction.depth, priors.is_disparity, priors.is_unit_known)
    elif priors.depth_model:
        near = depth_anything.disparity(photo * exposure_of(photo), priors.depth_model)
        given = from_disparity(near, prediction.depth)
    capture = geometry(photo, prediction, priors.camera, given, aspect)
    if priors.gain is not None:
        gain = resized(priors.gain * np.ones(3, np.float32), size_of(capture.depth))
        capture = replace(capture, gain=np.maximum(gain, 1).astype(np.float16))

    progress(0.4, "Finding lamps and windows")
    marks = [Mark("lamp", mask) for mask in priors.lamps or ()]
    marks += [Mark("window", mask) for mask in priors.windows or ()]
    cropper = Cropper(photo, size_of(capture.depth))
    if priors.lamps is None or priors.windows is None:
        found = detect(prediction, cropper)
        if priors.lamps is None:
            marks += [outlined_lamp(Mark("lamp", mask), selector) for mask in found.lit]
            capture = replace(capture, unlit_lamps=_unlit_mattes(found, selector))
        if priors.windows is None:
            windows = (each for mask in found.windows for each in wall_by_wall(mask, capture))
            marks += [Mark("window", mask) for mask in windows]
    return with_lights(selector, capture, marks, (), progress, prediction.tokens, cropper)


def _unlit_mattes(found: Found, selector: Selector) -> list[Matte]:
    marks = (outlined_lamp(Mark("lamp", mask), selector) for mask in found.unlit)
    return [mark.matte for mark in marks if mark.matte]


@plain_torch()
def with_unlit_lamps(scene: np.ndarray, selector: Selector, capture: Capture) -> Capture:
    """For a room whose import did not look for them. `scene` is its photo without overlays."""
    photo = _manageable(scene)
    small, size, camera = network_photo(photo), size_of(capture.depth), capture.camera
    prediction = perceive(small, tokens_of(small), camera.fov, camera.aspect)
    prediction = seen_by(closer(photo, prediction, size, camera.aspect), camera)
    found = detect(prediction, Cropper(photo, size))
    return replace(capture, unlit_lamps=_unlit_mattes(found, selector))


def _looked_at(
    marks: Sequence[Mark | None], unlit: Sequence[Matte], cropper: Cropper, selector: Selector
) -> tuple[list[tuple[int, CloseUp]], list[Matte | None]]:
    """Close-ups, each with the place of its mark; and each mark's matte, now with the glass."""
    looks, mattes = [], [mark.matte if mark else None for mark in marks]
    lamps = [mark.matte for mark in marks if mark and mark.kind == "lamp" and mark.matte]
    for row, mark in enumerate(marks):
        for seen in close_ups(mark, cropper) if mark else ():
            if mark and mark.kind == "window":
                matte = (
                    mark.matte
                    if mark.matte is not None
                    else glass_matte(seen, cropper.size, [*lamps, *unlit], selector)
                )
                seen, mattes[row] = glazed(seen, matte, cropper.size), matte
            looks.append((row, seen))
    return looks, mattes


@plain_torch()
def with_lights(
    selector: Selector,
    capture: Capture,
    marks: Sequence[Mark],
    locked: Sequence[Light] = (),
    progress: Progress = silence,
    tokens: np.ndarray | None = None,
    cropper: Cropper | None = None,
) -> Capture:
    """The capture with the photo split afresh, and a light fitted to each share.

    The photo is the selector's. The sources are the locked lights, then the marks', then the rest.
    `tokens` and `cropper` save looking at the photo again. Nothing of an earlier fit goes into it.
    """
    progress(0.5, "Sharing the photo among the lights")
    surfaces = Surfaces.of(replace(capture, sources=[]))
    cropper = cropper or Cropper(_manageable(selector.refiner.photo), surfaces.size)
    photo = cropper.photo
    small, exposure = network_photo(photo), exposure_of(photo)
    tokens = last_layer(tokens_of(small)) if tokens is None else tokens
    masks = [mark.mask for mark in marks] + [each.mask for each in locked if each.mask is not None]
    tracer = room_tracer(surfaces, masks)
    exposed = [replace(light, power=light.power * exposure) for light in locked]
    guesses = [initial.visible_light(mark, surfaces) for mark in marks]
    looks, mattes = _looked_at(
        [*(mark_of(capture, each) for each in locked), *marks],
        capture.unlit_lamps or (),
        cropper,
        selector,
    )
    least = 1.0 if capture.gain is None else capture.gain
    split = split_photo(photo, tokens, exposed, guesses, surfaces, tracer, looks, least)
    shares = list(split.given)
    for guess, share in (
        (initial.hidden_window, split.daylight),
        (initial.hidden_lamp, split.hidden_lamp),
    ):
        if share is not None:
            guesses.append(guess(surfaces))
            shares.append(share)

    progress(0.8, "Fitting the lights")
    observation = Observation(small, tokens, surfaces, masks)
    radiance = (resized(photo, surfaces.size) * exposure).clip(0, 1) * split.headroom
    found = estimate_lights(
        observation, tracer, guesses, [radiance * each for each in shares[len(locked) :]]
    )
    found.append(matched(observation, tracer, initial.ambient(surfaces), radiance * split.ambient))
    name_lights(found, surfaces, [light.name for light in locked])
    sources = [
        Source(
            replace(light, power=light.power / exposure, source=index),
            share.astype(np.float16),
            split.glass.get(index),
            mattes[index] if index < len(mattes) else None,
        )
        for index, (light, share) in enumerate(
            zip([*exposed, *found], [*shares, split.ambient], strict=True)
        )
    ]
    progress(1.0, "Done")
    above = None if is_scene_linear(photo) else split.headroom.astype(np.float16)
    return replace(capture, sources=sources, headroom=above)
