"""What a file's tags say that its numbers mean, in the terms of ITU-T H.273."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD, Base, Interop

from roomlight.photo import gamut
from roomlight.scene.color import linear_from_srgb

Curve = Callable[[np.ndarray], np.ndarray]  # from a signal in 0..1 to linear light, white at one
REFERENCE_WHITE = 203  # nits, by ITU-R BT.2408
HLG_WHITE = 0.75  # of the signal, by the same
UNSPECIFIED, SRGB, PQ, HLG = 2, 13, 16, 18
ADOBE_RGB = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *gamut.D65)
ADOBE_GAMMA = 563 / 256


def gamma_curve(exponent: float) -> Curve:
    return lambda signal: signal**exponent


def linear_from_rec709(signal: np.ndarray) -> np.ndarray:
    return np.where(signal < 0.081, signal / 4.5, ((signal + 0.099) / 1.099) ** (1 / 0.45))


def _pq(signal: np.ndarray) -> np.ndarray:
    """ITU-R BT.2100, table 4."""
    root = signal ** (32 / 2523)
    light = (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 299 / 16 * root)) ** (8192 / 1305)
    return light * 10000 / REFERENCE_WHITE


def _hlg(signal: np.ndarray) -> np.ndarray:
    """ITU-R BT.2100, table 5: the scene's light, without a display's gamma."""

    def light(level: np.ndarray) -> np.ndarray:
        high = (np.exp((level - 0.55991073) / 0.17883277) + 0.28466892) / 12
        return np.where(level <= 0.5, level**2 / 3, high)

    return light(signal) / light(np.array(HLG_WHITE))


def _logarithmic(decades: float) -> Curve:
    return lambda signal: 10 ** ((signal - 1) * decades) * (signal > 0)


CURVES: dict[int, Curve] = {
    **dict.fromkeys((UNSPECIFIED, SRGB), linear_from_srgb),
    **dict.fromkeys((1, 6, 7, 11, 12, 14, 15), linear_from_rec709),  # 7 differs little
    4: gamma_curve(2.2),
    5: gamma_curve(2.8),
    8: gamma_curve(1),
    9: _logarithmic(2),
    10: _logarithmic(2.5),
    PQ: _pq,
    17: gamma_curve(2.6),
    HLG: _hlg,
}
_SMPTE_C = (0.630, 0.340, 0.310, 0.595, 0.155, 0.070, *gamut.D65)
_WHITE_C = (0.310, 0.316)
PRIMARIES: dict[int, gamut.Chromaticities] = {
    **dict.fromkeys((1, UNSPECIFIED), gamut.REC_709),
    4: (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, *_WHITE_C),
    5: (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, *gamut.D65),
    6: _SMPTE_C,
    7: _SMPTE_C,
    8: (0.681, 0.319, 0.243, 0.692, 0.145, 0.049, *_WHITE_C),
    9: gamut.SPACES["Linear Rec.2020"],
    10: gamut.XYZ,
    11: (*gamut.SPACES["Linear DCI-P3 D65"][:6], 0.314, 0.351),
    12: gamut.SPACES["Linear DCI-P3 D65"],
    22: (0.630, 0.340, 0.295, 0.605, 0.155, 0.077, *gamut.D65),
}


@dataclass(frozen=True)
class Encoding:
    curve: Curve = linear_from_srgb
    primaries: gamut.Chromaticities = gamut.REC_709
    is_narrow: bool = False  # black is at 16 and white at 235, of 256
    is_known: bool = True  # or else a tag named something, and sRGB stands in

    @staticmethod
    def of(primaries: int, transfer: int, is_narrow: bool = False) -> "Encoding":
        is_known = transfer in CURVES and primaries in PRIMARIES
        curve = CURVES.get(transfer, linear_from_srgb)
        return Encoding(curve, PRIMARIES.get(primaries, gamut.REC_709), is_narrow, is_known)

    @property
    def is_hdr(self) -> bool:
        return self.curve in (_pq, _hlg)

    def linear(self, codes: np.ndarray) -> np.ndarray:
        """Rec.709, for HxWx1 or HxWx3 unsigned codes."""
        top = np.iinfo(codes.dtype).max
        signal = np.arange(top + 1) / top
        if self.is_narrow:
            signal = ((np.arange(top + 1) * 256 / (top + 1) - 16) / 219).clip(0, 1)
        linear = self.curve(signal).astype(np.float32)[codes]
        if codes.shape[2] == 3 and self.primaries != gamut.REC_709:
            linear = gamut.converted(linear, self.primaries).clip(0, None if self.is_hdr else 1)
        # Half floats hold all that such a file knows, and halve the stored plate.
        return linear.astype(np.float16).astype(np.float32) if self.is_hdr else linear


def _png_chunk(data: bytes, wanted: bytes) -> bytes:
    """Its body, if it comes before the pixels."""
    start = 8
    while start + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, start)
        if kind in (wanted, b"IDAT"):
            return data[start + 8 : start + 8 + size] if kind == wanted else b""
        start += size + 12
    return b""


def coded(image: Image.Image, data: bytes) -> Encoding | None:
    """From code points. They outrank a profile, which can only approximate PQ and HLG."""
    profile = image.info.get("icc_profile") or b""
    if image.format == "PNG" and len(points := _png_chunk(data, b"cICP")) == 4:
        return Encoding.of(points[0], points[1], not points[3])
    if tag := re.search(rb"cicp\0{4}(.)(.)[\0-\x0e][\0\1]", profile, re.DOTALL):
        return Encoding.of(ord(tag[1]), ord(tag[2]))
    found = None
    if box := image.info.get("nclx_profile"):
        found = Encoding.of(box["color_primaries"], box["transfer_characteristics"])
    # Pillow passes on nothing of an AVIF's colour box.
    elif image.format == "AVIF" and (
        tag := re.search(rb"colrnclx\0(.)\0(.)", data[: 1 << 16], re.DOTALL)
    ):
        found = Encoding.of(ord(tag[1]), ord(tag[2]))
    return found if found and (found.is_hdr or not profile) else None


def _is_adobe_rgb(exif: Image.Exif) -> bool:
    """Cameras say so without a profile, as the DCF standard tells them to."""
    if IFD.Interop not in (tags := exif.get_ifd(IFD.Exif)):
        return tags.get(Base.ColorSpace) == 2
    return tags.get(Base.ColorSpace) != 1 and (
        exif.get_ifd(IFD.Interop).get(Interop.InteropIndex) == "R03"
    )


def described(image: Image.Image, exif: Image.Exif) -> Encoding:
    """From the tags that count where there is no profile."""
    if "srgb" in image.info:
        return Encoding()
    if _is_adobe_rgb(exif):
        return Encoding(gamma_curve(ADOBE_GAMMA), ADOBE_RGB)
    curve: Curve = linear_from_srgb
    # A gamma of 2.2 stands for sRGB.
    if (gamma := image.info.get("gamma")) and abs(gamma - 1 / 2.2) > 0.02:
        curve = gamma_curve(1 / gamma)
    elif len(table := np.atleast_1d(exif.get(Base.TransferFunction, ()))) >= 256:
        levels = table[: len(table) // 3] if len(table) % 3 == 0 else table
        curve = partial(np.interp, xp=np.linspace(0, 1, len(levels)), fp=levels / 0xFFFF)
    points = np.hstack([exif.get(Base.WhitePoint, ()), exif.get(Base.PrimaryChromaticities, ())])
    primaries = tuple(np.roll(np.array(image.info.get("chromaticity", points), float), -2).tolist())
    is_other = gamut.is_usable(primaries) and not np.allclose(primaries, gamut.REC_709, atol=2e-3)
    return Encoding(curve, primaries if is_other else gamut.REC_709)
