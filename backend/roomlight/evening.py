"""An evening from a photo by day, in ordinary lights whose powers are metered on the picture."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import emitter_pixels, grown, resized_mask
from roomlight.imaging.resize import resized
from roomlight.reconstruction.lights.initial import SHADE_SHOWN, WARM_BULB, heading, unlit_lamp
from roomlight.render.geometry.shell import Shell
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.renderer import Renderer
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.checks import check_mask
from roomlight.scene.color import luminance
from roomlight.scene.edits import Edits
from roomlight.scene.lighting.clock import DUSK
from roomlight.scene.lighting.lights import Ambient, Lamp, Light
from roomlight.scene.lighting.looks import unused_name
from roomlight.scene.matte import Matte

CEILING, FILL = "Evening ceiling lamp", "Evening fill"
SAME = 0.5  # of the smaller of two masks: with so much in common, they are of one lamp
# The median luminance of an evening: this part of the photo's, and within a stop of middle grey.
UNDER, KEYS = 0.68, (0.13, 0.3)
BRIGHTEST = 1.3  # a lamp's pool, in its strongest channel: the camera's shoulder still holds this
HOT = 99.9  # the percentile of the picture that stands for a pool
BRIGHTEST_WIDE, WIDE = 0.7, 98  # the same for a whole table top, which would seem to glow
# The most of the median that comes from the lamps in view, and of the rest from the ceiling lamp.
IN_VIEW, FROM_ABOVE = 0.75, 0.65
GLOWS = 0.3, 4.0  # on a shade that was lit by day: less would ring it, and more show its noise
CLEAR = np.array([0.25, 0.25, 0.08])  # median depths between that lamp and the walls and ceiling
BOUNCED = (1.0, 0.85, 0.64)  # lamplight, as the eye and a photographer half correct it
WARMEST = (1.0, 0.72, 0.4)


def lamp_under(capture: Capture, lights: Sequence[Light], mask: np.ndarray) -> Lamp | None:
    """The one among these that the photo shows there."""
    size = size_of(capture.depth)
    wanted = resized_mask(mask, size)
    for lamp in lights:
        source = capture.source_of(lamp)
        own = source.light.mask if source and lamp.mask is None else lamp.mask
        if isinstance(lamp, Lamp) and own is not None:
            own = resized_mask(own, size)
            if (own & wanted).sum() >= SAME * min(own.sum(), wanted.sum()):
                return lamp
    return None


def switch_on(capture: Capture, edits: Edits, mask: np.ndarray) -> Lamp:
    """A lamp of the photo that was removed comes back."""
    check_mask(mask, "The lamp's mask")
    lamp = lamp_under(capture, edits.lights, mask)
    if lamp is None:
        lamp = deepcopy(lamp_under(capture, [each.light for each in capture.sources], mask))
        lamp = lamp or unlit_lamp(mask, capture)
        lamp.name = unused_name(edits.lights, lamp.name)
        edits.lights.append(lamp)
    lamp.enabled = True
    if not lamp.timing.any():  # an evening left it waiting for dusk
        lamp.schedule = "auto"
    return lamp


def _ceiling_lamp(surfaces: Surfaces) -> Lamp:
    """A broad shade, as near to the middle of the room as it can be without coming into view."""
    camera, scale, shell = surfaces.camera, surfaces.median_depth, Shell.of(surfaces)
    places = [
        shell.kept_inside(
            camera.position + heading(camera) @ (0, ahead, 0.4) * scale, CLEAR * scale
        )
        for ahead in np.linspace(0.6, 0, 13)
    ]
    hidden = [place for place in places if camera.project(place)[0][1] < 0]
    return Lamp(
        name=CEILING,
        position=(hidden or places[-1:])[0],
        radius=0.12 * scale,
        color=BOUNCED,
        fitting="fabric",
        openings=(1.15, 0.0),
    )


def _named(edits: Edits, new: Light) -> Light:
    """The light that an earlier evening added, or else this one."""
    for light in edits.lights:
        if (light.name, light.kind, light.source) == (new.name, new.kind, None):
            return light
    new.name = unused_name(edits.lights, new.name)
    edits.lights.append(new)
    return new


def _set_power(lamp: Light, watts: float) -> None:
    """A shade stays as bright as it was."""
    if isinstance(lamp, Lamp) and lamp.source is None and lamp.mask is not None:
        lamp.glow *= lamp.power / watts
    lamp.power = watts


def _warm(lamp: Lamp) -> None:
    """As bright as it is, and no cooler than a household bulb."""
    red, _, blue = lamp.color
    if blue * WARM_BULB[0] > red * WARM_BULB[2]:
        lamp.power *= float(luminance(lamp.color) / luminance(WARM_BULB))
        lamp.color = WARM_BULB


class Meter:
    """Reads small pictures of each light, on the room's surfaces alone."""

    def __init__(self, renderer: Renderer, edits: Edits, lit: dict[Lamp, np.ndarray]) -> None:
        """`lit` has the masks of the lamps that are lit in the photo."""
        pictures = renderer.survey(replace(edits, meshes=[], repaints=[]))
        size, exposure = size_of(pictures[0]), exposure_of(renderer.photo)
        shown = [each.light for each in renderer.cache.capture.sources] + edits.lights
        counted = ~grown(emitter_pixels([each.mask for each in shown], size), 1)
        counted |= not counted.any()
        self.per_watt = {
            light: picture[counted] * exposure
            for light, picture in zip(edits.lights, pictures, strict=True)
        }
        self.shades = {
            light: max(
                float(np.percentile((picture * light.color)[own].max(-1), 75)) * exposure, 1e-12
            )
            for light, picture in zip(edits.lights, pictures, strict=True)
            if light in lit and (own := resized_mask(lit[light], size)).any()
        }
        self.photo = self.key(resized(renderer.photo, size)[counted] * exposure)

    @staticmethod
    def key(pixels: np.ndarray) -> float:
        return max(float(np.median(luminance(pixels))), 1e-12)

    def reading(self, lights: Sequence[Light]) -> np.ndarray:
        dark = np.zeros_like(next(iter(self.per_watt.values())))
        lit = (self.per_watt[each] * each.strength for each in lights)
        return sum(lit, dark)

    def watts(self, light: Light, key: float, brightest: float) -> float:
        """Those that give this median, unless they would take a pool above `brightest`."""
        pixels = self.per_watt[light] * light.color
        pool = max(float(np.percentile(pixels.max(-1), HOT)), 1e-12)
        return min(key / self.key(pixels), brightest / pool)


def _expose(meter: Meter, lit: list[Lamp], new: list[Lamp], ceiling: Light, fill: Light) -> None:
    """The lamps in view come first, and the two that stand for the rest make up the exposure."""
    key = min(float(np.clip(UNDER * meter.photo, *KEYS)), meter.photo)
    budget, before = IN_VIEW * key, [lamp.power for lamp in lit]
    for lamp in new:
        _set_power(lamp, meter.watts(lamp, budget, BRIGHTEST - key))
    # By day a lit lamp may hardly show, or import may have given it some of the daylight too.
    for lamp in lit:
        brightest = SHADE_SHOWN / (GLOWS[0] * meter.shades[lamp])
        raised = min(brightest, meter.watts(lamp, np.inf, BRIGHTEST - key))
        lamp.power = min(max(lamp.power, raised), meter.watts(lamp, budget, np.inf))
    pools = meter.reading([*lit, *new])
    broad = float(np.percentile(pools.max(-1), WIDE)) + 1e-12
    together = min(budget / meter.key(pools), (BRIGHTEST_WIDE - key / 2) / broad, 1)
    for lamp in (*lit, *new):
        _set_power(lamp, lamp.power * together)
    for lamp, watts in zip(lit, before, strict=True):
        shown = max(SHADE_SHOWN / meter.shades[lamp], watts * lamp.glow)
        lamp.glow = float(np.clip(shown / lamp.power, *GLOWS))
    others = [each for each in meter.per_watt if each not in (ceiling, fill)]
    lacking = max(key - meter.key(meter.reading(others)), 0.1 * key)
    ceiling.power = meter.watts(ceiling, FROM_ABOVE * lacking, BRIGHTEST / 2)
    lacking = max(key - meter.key(meter.reading([*others, ceiling])), 0.1 * key)
    # It makes up for most of the last daylight's blue, or a white room would be grey.
    blue = np.median(meter.reading([each for each in others if each.is_daylight]), axis=0) * 0.8
    color = np.multiply(BOUNCED, (lacking + luminance(blue)) / luminance(BOUNCED)) - blue
    fill.color = np.maximum(color / color.max(), WARMEST)
    fill.power = meter.watts(fill, lacking, BRIGHTEST)


def make_evening(renderer: Renderer, edits: Edits, unlit: Sequence[Matte], time: float) -> None:
    """Change `edits` in place. The artist's own lights stay as they are, but for their time."""
    edits.validate()
    capture, surfaces = renderer.cache.capture, renderer.cache.captured.surfaces
    for matte in unlit:
        switch_on(capture, edits, matte.whole_codes() > matte.codes.max() / 2)
    sources = renderer.cache.originals(edits.corrections).sources
    lit, new = {}, []
    for lamp in (each for each in edits.lights if isinstance(each, Lamp)):
        if lamp.source is None:
            new += [lamp] if lamp.mask is not None and lamp.power > 0 else []
        elif lamp.source < len(sources) and (mask := sources[lamp.source].light.mask) is not None:
            lit[lamp] = mask
            _warm(lamp)
        else:  # by day, light from out of view is daylight, whatever shape import gave it
            lamp.schedule = "day"
    ceiling = _named(edits, _ceiling_lamp(surfaces))
    fill = _named(edits, Ambient(name=FILL, color=BOUNCED, position=ceiling.position))
    for light in (*new, ceiling, fill):
        light.schedule = "evening"
    for light in edits.lights:
        light.enabled = light.enabled or light in (*lit, *new, ceiling, fill)
        light.time = DUSK
    _expose(Meter(renderer, edits, lit), list(lit), new, ceiling, fill)
    for light in edits.lights:
        light.time = time
