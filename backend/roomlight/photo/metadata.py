"""What EXIF, IPTC and XMP say: which way is up, the lens, and what a picture passes on."""

import math
import re
import struct
import warnings
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import numpy as np
from PIL import Image, IptcImagePlugin, TiffTags
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import IFDRational

from roomlight.scene.origin import Origin

Tags = dict[int, Any]  # EXIF's directories as one. Text has a character for each byte
DAMAGE = (OSError, SyntaxError, ValueError, LookupError, TypeError, struct.error)
FULL_FRAME = math.hypot(36, 24)  # millimetres, along the diagonal
LARGE_SENSORS = np.array([26.8, 28.3, FULL_FRAME, 54.8])  # Canon's APS-C to medium format
MILLIMETRES_PER_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}
# Only what is listed passes on, since maker's notes, thumbnails and XMP all hide positions.
MAIN_TAGS = "Artist Copyright ImageDescription Make Model DateTime"
SHOT_TEXTS = (
    "DateTimeOriginal DateTimeDigitized OffsetTimeOriginal SubsecTimeOriginal LensMake LensModel"
)
SHOT_TAGS = f"{SHOT_TEXTS} ExposureTime FNumber ISOSpeedRatings FocalLength FocalLengthIn35mmFilm"
for _name in SHOT_TEXTS.split():  # or Pillow would not know their bytes for text
    TiffTags.TAGS_V2_GROUPS[IFD.Exif][Base[_name]] = TiffTags.TagInfo(
        Base[_name], _name, TiffTags.ASCII, 1
    )
PROPERTIES = {
    ("dc", "http://purl.org/dc/elements/1.1/"): "creator rights title description subject",
    ("photoshop", "http://ns.adobe.com/photoshop/1.0/"): "Credit Source Headline DateCreated",
    ("xmpRights", "http://ns.adobe.com/xap/1.0/rights/"): "Marked Owner UsageTerms WebStatement",
    ("xmp", "http://ns.adobe.com/xap/1.0/"): "CreateDate",
    ("aux", "http://ns.adobe.com/exif/1.0/aux/"): "Lens",
    ("plus", "http://ns.useplus.org/ldf/xmp/1.0/"): "Licensor CopyrightOwner DataMining",
    ("Iptc4xmpCore", "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/"): "CreatorContactInfo",
    ("Iptc4xmpExt", "http://iptc.org/std/Iptc4xmpExt/2008-02-29/"): "DigitalSourceType",
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"): "RDF Description about",
}
XMP = {name: f"{{{uri}}}{name}" for (_, uri), names in PROPERTIES.items() for name in names.split()}
for _prefix, _uri in PROPERTIES:
    ElementTree.register_namespace(_prefix, _uri)
# The same things in a PNG's text, and in IPTC's older records.
CREDITS = {Base.Artist: ("Author", (2, 80)), Base.Copyright: ("Copyright", (2, 116))}
EDITED = "http://cv.iptc.org/newscodes/digitalsourcetype/humanEdits"  # with no generative model
LONGEST_TEXT = 8000  # a JPEG holds only 64 kB of EXIF, and as much XMP


def positive(value: Any) -> float:
    """Zero for what is no such number."""
    with suppress(TypeError, ValueError, ZeroDivisionError):
        return float(value) if 0 < float(value) < math.inf else 0
    return 0


def as_exif(value: Any) -> Any:
    """Text as `Tags` hold it."""
    return value.encode().decode("latin-1") if isinstance(value, str) else value


def from_exif(value: Any) -> str | float:
    is_text = isinstance(value, str)
    return value.encode("latin-1").decode(errors="replace") if is_text else float(value)


def tags_of(source: Image.Image | bytes) -> Tags:
    """Of a picture, or of EXIF or TIFF data. A picture can do without those that are damaged."""
    tags: Tags = {}
    with warnings.catch_warnings(action="ignore"), suppress(*DAMAGE):
        if isinstance(source, bytes):
            (exif := Image.Exif()).load(source)
        else:
            exif = source.getexif()
        tags |= exif
        tags |= exif.get_ifd(IFD.Exif)
        tags |= exif.get_ifd(IFD.Interop) if IFD.Interop in tags else {}
        if not isinstance(source, bytes):
            records = IptcImagePlugin.getiptcinfo(source) or {}  # type: ignore[arg-type]
            for tag, (key, record) in CREDITS.items():
                names = np.ravel(records.get(record, []))
                text = source.info.get(key, "").encode() or b", ".join(names)
                tags[tag] = tags.get(tag, "").strip("\0 ") or text.decode("latin-1")
    return tags


def upright(pixels: np.ndarray, orientation: int | None) -> np.ndarray:
    pixels = pixels.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else pixels
    pixels = pixels[:, ::-1] if orientation in (2, 3, 6, 7) else pixels
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def focal_length(tags: Tags, xmp: bytes, size: tuple[int, int]) -> float:
    """In pixels. Zero if unknown, or if a crop or a resize has left the tags in doubt."""
    recorded = positive(tags.get(Base.ExifImageWidth)), positive(tags.get(Base.ExifImageHeight))
    sides, frame = np.sort(size), np.sort(recorded if all(recorded) else size)
    scale = sides[1] / frame[1]
    if abs(frame[0] * scale - sides[0]) > 0.02 * sides[0] + 1:
        # A crop that kept one whole side has the frame's scale.
        scale = float(np.isin(sides, frame).any() and (sides <= frame).all())
    if re.search(rb"HasCrop\W+True", xmp):
        return 0
    if equivalent := positive(tags.get(Base.FocalLengthIn35mmFilm)):
        return equivalent / FULL_FRAME * math.hypot(*frame) * scale
    unit = MILLIMETRES_PER_UNIT.get(tags.get(Base.FocalPlaneResolutionUnit, 2), math.inf)
    density = positive(tags.get(Base.FocalPlaneXResolution)) / unit
    focal = positive(tags.get(Base.FocalLength)) * density * scale
    if focal and np.array_equal(frame, sides):
        # An editor that shrinks a picture renews its size and not its density. The sensor that they
        # give must be a real one: a large format, or a compact's, straight from the camera.
        is_large = np.abs(math.hypot(*frame) / density / LARGE_SENSORS - 1).min() < 0.03
        is_compact = density > 250 and focal < 2 * sides[1] and Base.Software not in tags
        return focal * (is_large or is_compact)
    return focal


def _text_bytes(text: str) -> bytes:
    """Given a string, Pillow would write a question mark for © or ƒ."""
    return text.strip("\0 ")[:LONGEST_TEXT].encode("latin-1", "replace")


def exif_of(tags: Tags) -> Image.Exif:
    """The credit, the date, the camera and the lens."""
    exif = Image.Exif()
    shot: Tags = {}
    for name in MAIN_TAGS.split():
        if isinstance(text := tags.get(Base[name]), str) and text.strip("\0 "):
            exif[Base[name]] = _text_bytes(text)
    for name in SHOT_TAGS.split():
        if isinstance(value := tags.get(Base[name]), str) and value.strip("\0 "):
            shot[Base[name]] = _text_bytes(value)
        elif 0 < positive(value) < 1 << 16:
            shot[Base[name]] = IFDRational(value) if isinstance(value, float) else value
    exif.update({IFD.Exif: shot} if shot else {})
    return exif


def xmp_of(packet: bytes, is_edited: bool = False) -> bytes:
    """A packet of the listed properties alone, or nothing if there are none."""
    kept: dict[str, ElementTree.Element] = {}
    with suppress(ElementTree.ParseError, *DAMAGE):
        root = ElementTree.fromstring(packet.strip(b"\0 \n"))
        for each in root.iterfind(f".//{XMP['RDF']}/{XMP['Description']}"):
            for name, text in each.items():
                ElementTree.SubElement(each, name).text = text
            kept |= {item.tag: item for item in each if item.tag in XMP.values()}
    # What a generative model made must go on saying so.
    if is_edited and not re.search(rb"rainedAlgorithmicMedia|compositeSynthetic", packet):
        kind = XMP["DigitalSourceType"]
        kept[kind] = ElementTree.Element(kind)
        kept[kind].text = EDITED
    kept.pop(XMP["about"], None)
    rdf = ElementTree.Element(XMP["RDF"])
    ElementTree.SubElement(rdf, XMP["Description"], {XMP["about"]: ""}).extend(
        item for item in kept.values() if len(ElementTree.tostring(item)) < LONGEST_TEXT
    )
    text = ElementTree.tostring(rdf, "utf-8")
    return b'<x:xmpmeta xmlns:x="adobe:ns:meta/">%b</x:xmpmeta>' % text if kept else b""


def metered_nits(origin: Origin) -> float | None:
    """Candelas a square metre at a value of one, if the camera recorded its exposure.

    A light meter's constant of 12.5 puts middle grey at 0.18.
    """
    tags = tags_of(origin.exif)
    seconds, speed, stop = (
        positive(tags.get(tag)) for tag in (Base.ExposureTime, Base.ISOSpeedRatings, Base.FNumber)
    )
    return 12.5 / 0.18 * stop**2 / (seconds * speed) if seconds * speed * stop else None
