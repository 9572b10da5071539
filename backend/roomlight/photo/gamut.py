"""Conversions between sets of primaries."""

import numpy as np

from roomlight.errors import RoomlightError

Chromaticities = tuple[float, ...]  # x and y of red, green, blue and white, as in OpenEXR
D65, ACES_WHITE = (0.3127, 0.3290), (0.32168, 0.33767)
REC_709: Chromaticities = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *D65)
XYZ: Chromaticities = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)
# Under Blender's names.
SPACES: dict[str, Chromaticities] = {
    "Linear Rec.709": REC_709,
    "Linear Rec.2020": (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *D65),
    "Linear DCI-P3 D65": (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, *D65),
    "Linear FilmLight E-Gamut": (0.8, 0.3177, 0.18, 0.9, 0.065, -0.0805, *D65),
    "ACEScg": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *ACES_WHITE),
    "ACES2065-1": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *ACES_WHITE),
}
BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


def named(space: str) -> Chromaticities:
    if space not in SPACES:
        raise RoomlightError(f"Unknown colour space {space!r}. Choose from {', '.join(SPACES)}.")
    return SPACES[space]


def is_usable(space: Chromaticities) -> bool:
    """Files also carry zeros and other nonsense."""
    if len(space) != 8 or not np.isfinite(space).all() or space[7] <= 0:
        return False
    return bool(
        abs(np.linalg.det(np.column_stack([np.reshape(space[:6], (3, 2)), [1] * 3]))) > 0.01
    )


def xyz_from_rgb(space: Chromaticities) -> np.ndarray:
    x, y = np.reshape(space, (4, 2)).T
    columns = np.array([x, y, 1 - x - y])
    return columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3] / y[3])


def rec709_from_xyz_matrix(theirs: np.ndarray) -> np.ndarray:
    """The matrix to Rec.709 from the RGB that `theirs` takes to XYZ, taking its white to ours."""
    ours = xyz_from_rgb(REC_709)
    gains = (BRADFORD @ ours.sum(1)) / (BRADFORD @ theirs.sum(1))
    return np.linalg.inv(ours) @ np.linalg.inv(BRADFORD) @ np.diag(gains) @ BRADFORD @ theirs


def _rec709_from_rgb(space: Chromaticities) -> np.ndarray:
    if tuple(space[:6]) == XYZ[:6]:  # these channels have no white of their own to adapt
        return np.linalg.inv(xyz_from_rgb(REC_709))
    return rec709_from_xyz_matrix(xyz_from_rgb(space))


def converted(
    pixels: np.ndarray, source: Chromaticities, target: Chromaticities = REC_709
) -> np.ndarray:
    """Colours outside the target's gamut keep their negative values, so the way back is exact."""
    if np.allclose(source, target, atol=1e-4):
        return pixels
    into, out_of = map(_rec709_from_rgb, (source, target))
    return pixels @ np.linalg.solve(out_of, into).T.astype(np.float32)
