"""Bringing what an earlier format stored up to the present one, as it is decoded.

Format 2 only added fields to format 1, and their defaults mean what format 1 meant. So does each
field that format 3 added, but for those below.
"""

from typing import Any

import numpy as np

from roomlight.scene.capture import GLASS_ALBEDO
from roomlight.scene.matte import Matte
from roomlight.scene.origin import REC_709, Origin

CLEAR = 0.9  # behind glass that is clearer, nothing is left of the estimated albedo


def _capture(fields: dict[str, Any]) -> dict[str, Any]:
    """Lights used to be written into the albedo and the roughness. They are taken out again."""
    fields.pop("is_closed", None)
    if fields.get("overlay") is not None:
        fields["overlay"] = Matte.of(fields["overlay"])
    albedo, roughness = fields["albedo"], fields["roughness"]
    panes = [each.glass for each in fields.get("sources", ()) if each.glass is not None]
    if panes:
        glass = np.max(panes, axis=0).astype(np.float32)[..., None]
        own = (albedo - GLASS_ALBEDO * glass) / (1 - np.minimum(glass, CLEAR))
        albedo = np.where(glass < CLEAR, own, np.median(albedo, axis=(0, 1))).clip(0, 1)
    roughness = np.where(roughness < 1, roughness, np.median(roughness))
    return fields | {"albedo": albedo.astype(np.float16), "roughness": roughness.astype(np.float16)}


def migrated(kind: str | None, fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of one object of format 1 or 2. `kind` is its class, or None for the content."""
    if kind is None and "primaries" in fields:  # all that was kept of a photo's origin
        fields["origin"] = Origin(tuple(fields.pop("primaries") or REC_709))
    return _capture(fields) if kind == "Capture" else fields
