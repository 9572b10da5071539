"""Sets of primaries and ICC profiles. Little CMS converts between them.

The add-on reads the names, so importing this needs numpy alone.
"""

from functools import cache

import numpy as np

from roomlight.scene.checks import require
from roomlight.scene.color import RGB_FROM_XYZ, linear_from_srgb
from roomlight.scene.origin import REC_709

Chromaticities = tuple[float, ...]  # as `REC_709`
D65, ACES_WHITE = REC_709[6:], (0.32168, 0.33767)
XYZ: Chromaticities = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)
ADOBE_RGB = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *D65)
# Under Blender's names.
SPACES: dict[str, Chromaticities] = {
    "Linear Rec.709": REC_709,
    "Linear Rec.2020": (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *D65),
    "Linear DCI-P3 D65": (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, *D65),
    "Linear FilmLight E-Gamut": (0.8, 0.3177, 0.18, 0.9, 0.065, -0.0805, *D65),
    "ACEScg": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *ACES_WHITE),
    "ACES2065-1": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *ACES_WHITE),
}
PROFILE_DATE = np.array([2026, 1, 1, 0, 0, 0], ">u2").tobytes()  # so that files are repeatable


def named(space: str) -> Chromaticities:
    """In any letter case."""
    found = [each for name, each in SPACES.items() if name.lower() == str(space).lower()]
    require(found, f"Unknown colour space {space!r}. Choose from {', '.join(SPACES)}.")
    return found[0]


def is_usable(space: Chromaticities) -> bool:
    """Files also carry zeros and other nonsense."""
    if len(space) != 8 or not (np.abs(np.subtract(space, 0.5)) < 1.5).all() or space[7] <= 0:
        return False
    return abs(np.linalg.det(np.column_stack([np.reshape(space[:6], (3, 2)), [1] * 3]))) > 0.01


def profile_of(space: Chromaticities = REC_709, gamma: float | None = None) -> bytes:
    """Without a gamma, it has sRGB's curve."""
    from imagecodecs import cms_profile

    if gamma:
        profile = cms_profile("rgb", whitepoint=space[6:], primaries=space[:6], gamma=gamma)
    elif space == REC_709:
        profile = cms_profile("srgb")
    else:
        curve = np.round(linear_from_srgb(np.linspace(0, 1, 1024)) * 0xFFFF).astype(np.uint16)
        profile = cms_profile(
            "rgb", whitepoint=space[6:], primaries=space[:6], transferfunction=curve
        )
    return profile[:24] + PROFILE_DATE + profile[36:]


def transformed(values: np.ndarray, source: bytes, target: bytes, dtype: type) -> np.ndarray:
    """HxWx3, for grey, RGB or CMYK. Floats are not clipped. A bad profile raises `CmsError`."""
    from imagecodecs import CMS, cms_transform

    from roomlight.compiled.threads import in_parallel

    out: np.ndarray = np.empty((*values.shape[:2], 3), dtype)

    def work(start: int, stop: int) -> None:
        rows = np.ascontiguousarray(values[start:stop])
        out[start:stop] = cms_transform(
            rows[..., 0] if rows.shape[2] == 1 else rows,
            source,
            target,
            colorspace={1: "gray", 3: "rgb", 4: "cmyk"}[rows.shape[2]],
            outcolorspace="rgb",
            outdtype=dtype,
            intent=CMS.INTENT.RELATIVE_COLORIMETRIC,
            flags=CMS.FLAGS.BLACKPOINTCOMPENSATION,
        )

    in_parallel(work, len(values), 256)
    return out


@cache
def _to_rec709(space: Chromaticities) -> np.ndarray:
    """For row vectors."""
    if tuple(space[:6]) == XYZ[:6]:  # these channels have no white of their own to adapt
        return RGB_FROM_XYZ.T
    corners = np.eye(3, dtype=np.float32)[None]
    rows = transformed(corners, profile_of(space, 1), profile_of(gamma=1), np.float32)[0]
    return rows / rows.sum(0)  # a profile's numbers are too coarse to keep white exactly


def converted(
    pixels: np.ndarray, source: Chromaticities, target: Chromaticities = REC_709
) -> np.ndarray:
    """Colours outside the target's gamut keep their negative values, so the way back is exact."""
    if np.allclose(source, target, atol=1e-4):
        return pixels
    into, out_of = _to_rec709(tuple(source)), _to_rec709(tuple(target))
    return pixels @ (into @ np.linalg.inv(out_of)).astype(np.float32)
