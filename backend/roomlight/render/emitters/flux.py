"""How much light an emitter sends out."""

import numpy as np

from roomlight.render.emitters.emitter import Emitter, Form
from roomlight.scene.lighting.lights import lobe_density
from roomlight.scene.vectors import sphere_points

QUADRATURE = sphere_points(400)


def flux(emitter: Emitter) -> np.ndarray:
    """The watts per channel that an emitter sends out; none for those without a place."""
    if emitter.form in (Form.DISTANT, Form.DOME):
        return np.zeros(3)
    axis, sharpness = emitter.frame[3], emitter.lobes[:, 3]
    energy = emitter.lobes[:, 4:] / np.reshape([lobe_density(each) for each in sharpness], (-1, 1))
    if emitter.form == Form.SPHERES:
        return (4 * np.pi * emitter.even + energy.sum(0)) * (1 - np.cos(emitter.half_angle)) / 2
    area = np.prod(np.linalg.norm(emitter.frame[1:3], axis=1)) * (np.pi if emitter.elliptic else 4)
    spread = np.exp(np.minimum(sharpness, 100)[:, None] * (emitter.lobes[:, :3] @ QUADRATURE.T - 1))
    return area * (
        np.pi * emitter.even + spread @ np.maximum(QUADRATURE @ axis, 0) / spread.sum(1) @ energy
    )
