"""A luminaire's measured intensities, from an IES file (LM-63)."""

import warnings
from functools import lru_cache

import numpy as np

from roomlight.scene.checks import numbers, require
from roomlight.scene.storage.codec import reading

TURNS, TILTS = 120, 361  # steps of 3 degrees around the axis, and of half a degree from it
PER_CANDELA = 4 * np.pi / 177.83  # as Cycles scales a light


@lru_cache(16)
def ies_table(file: bytes, name: str) -> np.ndarray:
    """Factors on a light's intensity, as `Photometric` has them and as an IES node gives them."""
    from photompy import IESFile, PhotometricType
    from photompy.exceptions import IESBaseError

    remedy = "Get it again from the luminaire's maker."
    with reading(f"The IES file of {name!r}", remedy, IESBaseError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its keywords, which are not used
        ies = IESFile.read(file.decode("utf-8-sig", "replace").encode(), strict=False)
        require(
            ies.photometry.photometric_type == PhotometricType.C,
            f"The IES file of {name!r} is not of type C, as those of indoor luminaires are.",
        )
        # The file's horizontal zero is along the light's -Y, and its angles run clockwise.
        turns, tilts = np.meshgrid(
            (270 - np.arange(TURNS) * 360 / TURNS) % 360, np.linspace(0, 180, TILTS), indexing="ij"
        )
        candelas = ies.photometry.expanded().get_intensity(tilts, turns)
        factor = ies.header.ballast_factor * PER_CANDELA
    return numbers(candelas * factor, (TURNS, TILTS), f"The intensities of {name!r}", 0)
