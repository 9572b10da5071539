import numpy as np
import pytest
from support import plain_room

from roomlight.render.geometry.surfaces import Surfaces


def test_form_factors_match_lamberts_formula():
    surfaces = Surfaces.of(plain_room((64, 48))[1])
    points, on_floor = surfaces.points, surfaces.normal[..., 2] > 0.9
    glowing = (
        (surfaces.normal[..., 1] < -0.9) & (np.abs(points[..., 0]) < 1) & (points[..., 2] < 1.5)
    )
    shading = surfaces.form_factors.gathered(glowing[..., None])[..., 0]
    chosen = on_floor & (np.abs(points[..., 0]) < 0.5) & (points[..., 1] < 3.5)

    corners = np.array([(-1, 4, 0), (1, 4, 0), (1, 4, 1.5), (-1, 4, 1.5)]) - points[chosen][:, None]
    axes = np.cross(corners, np.roll(corners, -1, 1))
    sines = np.linalg.norm(axes, axis=-1)
    angles = np.arctan2(sines, (corners * np.roll(corners, -1, 1)).sum(-1))
    exact = np.abs((angles * axes[..., 2] / sines).sum(1)) / (2 * np.pi)
    assert shading[chosen] == pytest.approx(exact, rel=0.12)
    assert shading[glowing & (points[..., 2] > 1)].max() < 0.01  # a flat wall does not light itself
