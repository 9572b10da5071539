"""A new window's reveal, frame and glazing bars, as seen and lit."""

import numpy as np

from roomlight.scene.lighting.lights import Window
from roomlight.scene.vectors import unit

PAINT = 0.78  # the albedo of the frame and the reveal
SHELTER = 0.5  # the outer part of the wall shades the frame and the reveal
BAR = 0.6  # a glazing bar's width, over the frame's
THICKNESS = 0.7  # how deep the frame is, over its width
SEAM = 0.45  # where across the frame the sash begins


def _within(inset: np.ndarray, pixel: np.ndarray) -> np.ndarray:
    """The part of each pixel that is inside an edge, given how far inside its centre is."""
    return np.clip(inset / pixel + 0.5, 0, 1)


def _pane_insets(window: Window, at: np.ndarray) -> np.ndarray:
    """hxwx2: how far inside its pane each point of the window's plane is, across and up."""
    bar = BAR * window.frame
    glazed = np.maximum(np.subtract(window.size, 2 * window.frame) + bar, 1e-6)
    pitch = glazed / window.panes
    in_cell = pitch / 2 - np.abs((at + glazed / 2) % pitch - pitch / 2)
    return np.minimum(in_cell, glazed / 2 - np.abs(at)) - bar / 2


def _daylit(window: Window, normals: np.ndarray) -> np.ndarray:
    """At unit strength, the radiance of sides that face these ways in the window's plane."""
    total = np.zeros((*normals.shape[:2], 3))
    for lobe, wrap in ((window.sun, 0.0), (window.sky, 0.45), (window.ground, 0.45)):
        towards = unit(np.asarray(lobe.direction, float)) @ window.rotation
        facing = np.maximum((normals @ towards[:2] + wrap) / (1 + wrap), 0) * (towards[2] > -wrap)
        total += facing[..., None] * np.multiply(lobe.color, lobe.intensity)
    return total * SHELTER * PAINT / (np.pi * np.prod(window.size))


def _side(at: np.ndarray, insets: np.ndarray, pixel: np.ndarray) -> np.ndarray:
    """hxwx2: the normal of the side that a ray meets, which moves along `at` and ends outside."""
    across = _within(insets[..., 1] - insets[..., 0], pixel)
    return -np.sign(at) * np.dstack([across, 1 - across])


def joinery(
    window: Window, at: np.ndarray, slope: np.ndarray, pixel: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per pixel: the part that is glass, the factor on the room's shading, and the daylight.

    Rays cross the wall's face `at` hxwx2 metres from the window's centre, and move by `slope` for
    each metre of depth. `pixel` is a pixel's width there.
    """
    halves, width = np.divide(window.size, 2), window.frame
    front = at + slope * window.reveal
    insets = halves - np.abs(front)
    edge = insets.min(-1)
    past_reveal = _within(edge, pixel)
    near, far = (_pane_insets(window, front + slope * each * width) for each in (0, THICKNESS))
    past_face = _within(near.min(-1), pixel) * past_reveal
    glass = _within(far.min(-1), pixel) * past_face

    # Zero at the wall's face, and one at the frame.
    sunk = (1 + np.minimum(insets / (np.abs(slope) * window.reveal + 1e-9), 0).min(-1)).clip(0, 1)
    seam = 1 - 0.45 * np.exp(-(((edge - SEAM * width) / np.maximum(0.05 * width, pixel)) ** 2))
    corner = 1 - 0.35 * np.exp(-np.abs(edge) / (0.25 * width))
    reveal, face, rebate = 1 - past_reveal, past_reveal - past_face, past_face - glass
    from_room = (reveal * (0.85 - 0.3 * sunk) + face * 0.75 * seam + rebate * 0.4) * corner * PAINT

    on_reveal = _daylit(window, _side(front, insets, pixel))
    on_rebate = _daylit(window, _side(slope, far, pixel))
    # The face is lit by what the reveal sends back.
    bounced = _daylit(window, np.zeros((1, 1, 2))) * 0.22
    daylight = (
        (on_reveal * (0.3 + 0.25 * sunk[..., None]) + bounced) * (reveal * corner)[..., None]
        + on_rebate * 0.6 * rebate[..., None]
        + bounced * (face * seam * corner)[..., None]
    )
    return glass[..., None], from_room[..., None], daylight
