"""The passes that describe the picture, rather than split it among its lights."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from roomlight.imaging.resize import resized
from roomlight.render.edits.coverage import Coverage
from roomlight.render.edits.objects import Objects
from roomlight.render.output.frame import Frame
from roomlight.render.transport.per_light import is_ambient
from roomlight.render.views.shades import shade_matte
from roomlight.scene.matte import OPAQUE, Matte
from roomlight.scene.passes import SHOULDER
from roomlight.scene.shoulder import shoulder
from roomlight.scene.vectors import unit

RATIO_FLOOR = 1e-4  # keeps a ratio of blacks at one


def _ratio(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (np.abs(a) + RATIO_FLOOR) / (np.abs(b) + RATIO_FLOOR)


def _modelled(frame: Frame, part: str) -> np.ndarray:
    """One part of the light transport, summed over the lights."""
    lighting = frame.lighting
    lights = [
        light
        for light in frame.lit
        if part == "indirect" or not is_ambient(lighting.emitters(light))
    ]
    total = sum(
        (getattr(lighting.transport(light), part) * light.strength for light in lights),
        np.zeros_like(lighting.surfaces.albedo),
    )
    return frame.plate.enlarged(resized(total, lighting.geometry.surfaces.size))


def _under_objects(
    frame: Frame, image: np.ndarray, value: Callable[[Coverage], np.ndarray]
) -> np.ndarray:
    """Data is not blended along edges: each pixel is the object's or the room's."""
    if frame.foreground.inserts:
        coverage = frame.foreground.inserts.coverage
        np.copyto(image[coverage.box], value(coverage), where=coverage.alpha >= 0.5)
    return image


def _objects(frame: Frame) -> np.ndarray:
    image = np.zeros((*frame.plate.pixels.shape[:2], 4), np.float32)
    if frame.foreground.matte:
        (box, alpha), lit = frame.foreground.matte, frame.foreground.radiance(frame.lit, True)
        if not frame.linear:
            lit = shoulder(lit / np.maximum(alpha, RATIO_FLOOR)) * alpha
        image[box] = np.dstack([lit, alpha])
    return image


def _room_alone(frame: Frame) -> np.ndarray:
    return frame.shown(frame.room(frame.lit), with_objects=False)


def _plate(frame: Frame) -> np.ndarray:
    plate = frame.plate
    return plate.radiance() if frame.linear and plate.has_shoulder else plate.pixels.copy()


def _object_shadows(frame: Frame) -> np.ndarray:
    lighting = frame.lighting
    lights = [light for light in lighting.lights if light not in lighting.objects.lamps]
    bare = replace(lighting, objects=Objects(), lights=lights)
    without = Frame(bare, frame.plate, frame.cache, frame.linear)
    return _ratio(_room_alone(frame), _room_alone(without))


def matte_pass(frame: Frame, masks: Iterable[np.ndarray | Matte]) -> np.ndarray:
    """HxWx1: their union."""
    union = np.zeros(frame.plate.size[::-1], np.uint8)
    shades = [light.mask for light in frame.lighting.lights if light.is_switched_on]
    for mask in masks:
        shade = next((each for each in shades if each is mask), None)
        matte = frame.lighting.cache.matte(mask) if shade is None else shade_matte(shade)
        np.maximum(union, frame.plate.codes(matte), out=union)
    return union[..., None] / np.float32(OPAQUE)


def _light_matte(frame: Frame) -> np.ndarray:
    """A window's has its frame and its curtains too."""
    sources = frame.lighting.cache.capture.sources
    masks = [(each.light.kind == "lamp" and each.matte) or each.light.mask for each in sources]
    masks += [light.mask for light in frame.lighting.lights if light.source is None]
    return matte_pass(frame, (mask for mask in masks if mask is not None))


def _shoulder(frame: Frame) -> np.ndarray:
    factor = None if frame.linear else frame.shoulder(frame.picture(frame.lit, glowing=True))
    return np.zeros_like(frame.plate.pixels) if factor is None else np.reciprocal(factor, factor)


def data_pass(name: str, frame: Frame) -> np.ndarray:
    """HxWxC, with the channels that `PASSES` says."""
    plate, surfaces = frame.plate, frame.lighting.geometry.surfaces
    camera = surfaces.camera
    makers: dict[str, Callable[[], np.ndarray]] = {
        "Depth": lambda: _under_objects(
            frame,
            frame.foreground.room_depth[..., None].copy(),
            lambda seen: camera.project(seen.points)[1][..., None].astype(np.float32),
        ),
        "Position": lambda: _under_objects(
            frame, camera.unproject(frame.foreground.room_depth), lambda seen: seen.points
        ),
        "Normal": lambda: _under_objects(
            frame, unit(plate.enlarged(surfaces.normal)), lambda seen: seen.normals
        ),
        "DiffCol": lambda: _under_objects(
            frame, plate.relit(None, frame.lighting.paint.albedo), lambda seen: seen.color
        ),
        "Roughness": lambda: _under_objects(
            frame, plate.enlarged(surfaces.roughness)[..., None], lambda seen: seen.finish[..., :1]
        ),
        "DiffDir": lambda: _modelled(frame, "direct"),
        "DiffInd": lambda: _modelled(frame, "indirect"),
        "GlossDir": lambda: _modelled(frame, "gloss"),
        "Shadow": lambda: _ratio(_modelled(frame, "direct"), _modelled(frame, "unshadowed")),
        "Plate": lambda: _plate(frame),
        "Ratio": lambda: _ratio(frame.combined(), _plate(frame)),
        "LightMatte": lambda: _light_matte(frame),
        "ObjectMatte": lambda: _objects(frame)[..., 3:],
        "Objects": lambda: _objects(frame),
        "Shadow Catcher": lambda: _object_shadows(frame),
        SHOULDER: lambda: _shoulder(frame),
    }
    return makers[name]()
