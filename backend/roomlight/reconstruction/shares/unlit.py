"""A lit lamp's shade as the object that it is when it is off."""

from collections.abc import Sequence

import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.corrections.affinity import Affinity
from roomlight.render.corrections.pools import DARK, WHOLE, leaving
from roomlight.render.views.shades import Head, heads_of
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Light

GLOWING = 0.25, 0.6  # the lamp's share of a pixel, from an opaque shade's to a glowing one's
SMALLEST = 8  # pixels each way: a smaller head, such as a downlight, shows no form
HOT_SPOT = 0.3  # radii: finer detail is the shade's weave
# Chosen on validation rooms.
LIMB, TOP = 0.3, 0.2  # how much darker it is where it turns away, and how much brighter at its top
OWN_HUE = 0.75  # an exponent: a shade colours what passes through it more than what it reflects
PAINTED = 0.5  # the same on the albedo's hue, which takes up a part of the light's
ALBEDO, ASSUMED = 0.6, 0.25  # a shade's usual one, and its weight beside EmitterNet's level
# Where a warm shade's green lies from its blue to its red. Lit, its red is clipped and it looks
# yellower than it is, and a dark yellow is olive.
YELLOWEST = 0.5
WARM = 1.3  # its red over its blue


def _hue(color: np.ndarray) -> np.ndarray:
    return (color + DARK) / (luminance(color)[..., None] + DARK)


def _form(head: Head) -> np.ndarray:
    """Its shading under light from all sides, as a surface of revolution."""
    across, up = head.places
    radius = np.interp(up, np.linspace(*head.span, len(head.radii)), head.radii)
    facing = np.sqrt(1 - np.minimum((across / np.maximum(radius, min(head.rims))) ** 2, 1))
    form = (1 - LIMB * (1 - facing)) * (1 + TOP * up / head.span[1])
    return form / form[head.mask].mean()


def _unlit(
    head: Head, photo: np.ndarray, shown: np.ndarray, glowing: np.ndarray, light: np.ndarray
) -> np.ndarray:
    """Over its box. `shown` is the picture without the lamp, and `light` the others' shading."""
    grey = luminance(photo)[..., None] + DARK
    weight = glowing * grown(head.mask, -1) + np.float32(1e-6)
    weave = grey / filled(grey, weight, max(HOT_SPOT * head.pixels, 1))
    hue = (_hue(photo) ** OWN_HUE * _hue(light)).astype(np.float32)
    hue = _hue(filled(hue, weight, max(2 * HOT_SPOT * head.pixels, 1)))
    level = np.exp(np.average(np.log(luminance(shown) + DARK), weights=weight)) - DARK
    usual = ALBEDO * luminance(light) / hue.max(-1).mean()
    level = max(level, 0) ** (1 - ASSUMED) * usual**ASSUMED
    unlit = np.minimum(level * _form(head)[..., None] * np.sqrt(weave) * hue, photo)
    red, green, blue = np.average(photo, (0, 1), weight[..., None] * np.ones(3))
    if red > WARM * blue and red > 0.95 * green:
        yellow = min((green - blue) / (red - blue), YELLOWEST)
        unlit[..., 1] = np.minimum(
            unlit[..., 1], unlit[..., 0] * yellow + unlit[..., 2] * (1 - yellow)
        )
    return unlit


def with_unlit_shades(affinity: Affinity, parts: np.ndarray, lights: Sequence[Light]) -> np.ndarray:
    """RxHxWx3 shares, of which the first are those of `lights`.

    What the other lights keep of a shade has its weave and form, but no hot spot and no glow.
    """
    surfaces, photo = affinity.surfaces, affinity.photo
    is_surface = ~grown(emitter_pixels([each.mask for each in lights], surfaces.size), 3)
    for row, light in enumerate(lights):
        if light.kind != "lamp" or light.mask is None:
            continue
        shown = affinity.shown(1 - parts[row], WHOLE)
        glowing = smoothstep(luminance(parts[row]), *GLOWING)
        weight = is_surface * luminance(surfaces.albedo) ** 2 * (1.1 - glowing) + np.float32(1e-9)
        albedo = surfaces.albedo + np.float32(0.02)
        shading = np.log((shown + DARK) / (luminance(albedo)[..., None] * _hue(albedo) ** PAINTED))
        shading = filled(shading, weight / weight.max(), 0.1 * np.sqrt(weight.size))
        mask = emitter_pixels([light.mask], surfaces.size)
        change, core = np.zeros_like(shown), np.zeros_like(mask)
        for head in heads_of(mask, surfaces.camera):
            if min(head.mask.shape) >= SMALLEST:
                box, around = head.box, np.exp(shading[head.box].mean((0, 1)))
                unlit = _unlit(head, photo[box], shown[box], glowing[box], around)
                change[box][head.mask] = (unlit - shown[box])[head.mask]
                core[box] |= head.mask
        # A pixel on its outline changes by as much as it shows of the shade.
        cover = resized(light.mask, surfaces.size) * grown(core, 1) * glowing
        core = grown(core, -1)
        change = np.where(core[..., None], change, filled(change, core + np.float32(1e-6), 1))
        parts = leaving(affinity, parts, [row], shown + change * cover[..., None], cover)
    return parts
