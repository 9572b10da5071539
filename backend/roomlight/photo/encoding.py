"""What a file's tags say that its numbers mean: from those to linear Rec.709."""

import io
import warnings
from contextlib import suppress
from functools import partial

import numpy as np
import PyOpenColorIO as ocio
from imagecodecs import CmsError
from PIL import ImageCms

from roomlight.photo import exr, gamut
from roomlight.photo.gamut import D65, SPACES, Chromaticities, profile_of, transformed
from roomlight.photo.metadata import numbers, positive
from roomlight.photo.raster import Raster
from roomlight.scene import limits
from roomlight.scene.color import linear_from_srgb, luminance
from roomlight.scene.origin import REC_709, Origin

# The code points of ITU-T H.273. Video's curves count as sRGB, which is about how screens show
# them: undoing the camera's curve instead would lift the shadows.
GAMMAS = {**dict.fromkeys((1, 2, 6, 7, 11, 12, 13, 14, 15)), 4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
# OpenColorIO's curve, and the signal of diffuse white by ITU-R BT.2408.
HDR_CURVES = {16: ("CURVE - ST-2084_to_LINEAR", 0.58069), 18: ("CURVE - HLG-OETF-INVERSE", 0.75)}
PRIMARIES: dict[int, Chromaticities] = {
    **dict.fromkeys((1, 2), REC_709),
    4: (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, 0.310, 0.316),
    5: (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, *D65),
    **dict.fromkeys((6, 7), (0.630, 0.340, 0.310, 0.595, 0.155, 0.070, *D65)),
    8: (0.681, 0.319, 0.243, 0.692, 0.145, 0.049, 0.310, 0.316),
    9: SPACES["Linear Rec.2020"],
    11: (*SPACES["Linear DCI-P3 D65"][:6], 0.314, 0.351),
    12: SPACES["Linear DCI-P3 D65"],
    22: (0.630, 0.340, 0.295, 0.605, 0.155, 0.077, *D65),
}
D50 = (0.3457, 0.3585)  # the white of every profile's primaries


def _warn(what: str, cause: str, space: str = "sRGB") -> None:
    warnings.warn(
        f"{what} has {cause}, and is read as {space}. If its colours look wrong, convert it.",
        stacklevel=2,
    )


def _applied(processor: ocio.Processor, colors: np.ndarray) -> np.ndarray:
    colors = np.array(colors, np.float32, order="C")
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(colors)
    return colors


def _primaries_of(profile: bytes) -> Chromaticities | None:
    with suppress(OSError, TypeError):  # it is damaged, or has tables instead
        tags = ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile
        corners = tags.red_colorant, tags.green_colorant, tags.blue_colorant
        space = (*(part for each in corners for part in each[1][:2]), *D50)  # type: ignore[index]
        return space if gamut.is_usable(space) else None
    return None


def _for_output(profile: bytes) -> bytes:
    """Empty if it takes no RGB. A linear one gets sRGB's curve, or 8 bits would band."""
    with suppress(CmsError):
        grey = transformed(np.full((1, 1, 3), 0.18, "f4"), profile_of(gamma=1), profile, np.float32)
        return profile if grey.min() > 0.3 else profile_of(_primaries_of(profile) or REC_709)
    return b""


def _through_profile(codes: np.ndarray, profile: bytes) -> np.ndarray | None:
    """None if it is sRGB, whatever its name."""
    levels = np.array([0, 60, 120, 200, 255], np.uint8)
    trial = np.stack(np.meshgrid(*[levels] * codes.shape[2]), -1).reshape(1, -1, codes.shape[2])
    shown = transformed(trial, profile, profile_of(), np.uint8).astype(int)
    # The curve is so steep at zero that profiles of sRGB disagree there.
    if codes.shape[2] < 4 and (np.abs(shown - trial) * (trial > 0)).max() <= 1:
        return None
    light = partial(transformed, source=profile, target=profile_of(gamma=1), dtype=np.float32)
    # Most profiles are a curve and primaries, which numpy applies much faster.
    if codes.shape[2] == 3 and (space := _primaries_of(profile)):
        ramp = np.arange(np.iinfo(codes.dtype).max + 1, dtype=codes.dtype)
        curve = luminance(light(np.dstack([ramp] * 3))[0])
        quick = gamut.converted(curve[:: len(ramp) // 255][trial], space)
        if np.allclose(quick, light(trial), atol=2e-4):
            return gamut.converted(curve[codes], space)
    return light(codes)


def _described(raster: Raster) -> tuple[Chromaticities, float | None] | None:
    """The primaries and the gamma, from the tags that count where there is no profile, if any."""
    info, tags = raster.info, raster.tags
    # Cameras name Adobe RGB so, as the DCF standard tells them to.
    space = positive(tags, "ColorSpace")
    if "srgb" in info:
        return REC_709, None
    if space == 2 or (space != 1 and str(tags.get("InteroperabilityIndex")) == "R03"):
        return gamut.ADOBE_RGB, 563 / 256
    gamma = 1 / info["gamma"] if info.get("gamma") else None
    if len(table := numbers(tags, "TransferFunction")) >= 256:
        gamma = -np.log2(max(table[len(table) // (2 if len(table) % 3 else 6)], 1) / 0xFFFF)
    points = numbers(tags, "WhitePoint") + numbers(tags, "PrimaryChromaticities")
    primaries = tuple(np.roll(np.array(info.get("chromaticity", points), float), -2).tolist())
    is_other = gamut.is_usable(primaries) and not np.allclose(primaries, REC_709, atol=2e-3)
    if not (gamma or primaries or space == 1):
        return None
    # FFmpeg writes video's curve as a gamma of 1.961, and other programs write sRGB's as 2.2.
    return primaries if is_other else REC_709, None if 1.95 < (gamma or 0) < 2.3 else gamma


def from_codes(raster: Raster, what: str, like: Origin) -> tuple[np.ndarray, Origin]:
    """HxWx1 or HxWx3, for a picture of integers. One that names no space has `like`'s profile."""
    codes, profile = raster.codes(), raster.info.get("icc_profile") or b""
    described = None if profile else _described(raster)
    if not (profile or described) and codes.shape[2] == 3:
        profile = like.profile
    top = np.iinfo(codes.dtype).max
    signal, primaries, gamma, transfer = np.arange(top + 1) / top, REC_709, None, None
    if points := raster.code_points():
        transfer = points[1]
        if points[0] not in PRIMARIES or transfer not in GAMMAS | HDR_CURVES:
            _warn(what, "a transfer curve or primaries that Roomlight does not know")
        primaries, gamma = PRIMARIES.get(points[0], REC_709), GAMMAS.get(transfer)
        if not points[2]:  # black is at 16 and white at 235, of 256
            signal = ((signal * top * 256 / (top + 1) - 16) / 219).clip(0, 1)
    elif profile:
        try:
            if (linear := _through_profile(codes, profile)) is not None:
                origin = Origin(profile=_for_output(profile), is_deep=top > 255)
                return linear if origin.is_deep else halved(linear), origin
        except CmsError:
            _warn(what, "a colour profile that is damaged or does not fit its pixels")
    elif described:
        primaries, gamma = described
    table = signal**gamma if gamma else linear_from_srgb(signal)
    if transfer in HDR_CURVES:
        name, white = HDR_CURVES[transfer]
        curve = ocio.Config.CreateRaw().getProcessor(ocio.BuiltinTransform(name))
        light = _applied(curve, np.append(signal, white)[:, None].repeat(3, 1))[:, 0]
        table = light[:-1] / light[-1]
    if raster.is_ink:
        codes = (~codes[..., :3] * (~codes[..., 3:] / np.float32(top)) + 0.5).astype(codes.dtype)
    linear, is_wide = table.astype(np.float32)[codes], primaries != REC_709 and codes.shape[2] == 3
    linear = gamut.converted(linear, primaries) if is_wide else linear
    profile = _for_output(profile_of(primaries, gamma)) if is_wide else b""
    is_coarse = transfer in HDR_CURVES or (is_wide and top == 255)
    return halved(linear) if is_coarse else linear, Origin(profile=profile, is_deep=top > 255)


def halved(pixels: np.ndarray) -> np.ndarray:
    """For a file that knows no more than half floats hold. They halve the stored plate."""
    return pixels.astype(np.float16).astype(np.float32)


def from_floats(
    raster: Raster, what: str, color_space: str | None, like: Origin
) -> tuple[np.ndarray, Origin]:
    """HxWx3. Floats are linear, so of a profile only the primaries count."""
    info, name = raster.info, raster.info.get("colorInteropID", "data")
    pixels = np.broadcast_to(raster.colors().astype("f4"), (*raster.values.shape[:2], 3))
    pixels = np.nan_to_num(pixels).clip(-limits.BRIGHTEST, limits.BRIGHTEST)
    curve, space = f"{name.removeprefix('ocio:')}_".split("_")[:2]
    tagged = exr.INTEROP_PRIMARIES.get(space) or _primaries_of(info.get("icc_profile") or b"")
    if not tagged and gamut.is_usable(info.get("chromaticities", ())):
        tagged = tuple(info["chromaticities"])
    tagged = tagged or (SPACES["ACES2065-1"] if info.get("acesImageContainerFlag") else None)
    if color_space or like.overrules_tags:
        primaries = gamut.named(color_space) if color_space else like.primaries
        origin = Origin(primaries, overrules_tags=bool(tagged or space), is_deep=True)
        return gamut.converted(pixels, primaries), origin
    origin = Origin(tagged or like.primaries, is_deep=True)
    if name not in ("", "data", "unknown") and not (tagged and curve == "lin"):
        config = ocio.Config.CreateFromBuiltinConfig("studio-config-latest")
        if config.getColorSpace(name):
            pixels = _applied(config.getProcessor(name, "Linear Rec.709 (sRGB)"), pixels)
            return np.nan_to_num(pixels).clip(-limits.BRIGHTEST, limits.BRIGHTEST), origin
        _warn(what, f"the colour space {name!r}, which Roomlight does not know", "linear")
    return gamut.converted(pixels, origin.primaries), origin
