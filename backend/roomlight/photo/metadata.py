"""What EXIF, IPTC and XMP say, and what a picture passes on. Exiv2 reads and writes them."""

import io
import math
import mmap
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, BinaryIO

import exiv2
import numpy as np
from PIL import Image

from roomlight.scene.origin import Origin

Tags = dict[str, Any]  # EXIF's text or bytes under their bare names, and XMP's values by their keys
SUBFILE_TYPE = 254  # the tag that is zero for a main picture
IPTC = {"Byline": "Artist", "Copyright": "Copyright", "Caption": "ImageDescription"}
# Only what is listed passes on, since maker's notes, thumbnails and XMP all hide positions.
KEPT_TEXTS = {
    "Image": "Artist Copyright ImageDescription Make Model DateTime",
    "Photo": "DateTimeOriginal DateTimeDigitized OffsetTimeOriginal SubSecTimeOriginal LensMake "
    "LensModel",
}
KEPT_FRACTIONS = "ExposureTime", "FNumber", "FocalLength"
KEPT_WHOLES = "ISOSpeedRatings", "FocalLengthIn35mmFilm"
KEPT_XMP = re.compile(
    r"Xmp\.(dc\.(creator|rights|title|description|subject)|xmp\.CreateDate|aux\.Lens|xmpRights\.\w+"
    r"|photoshop\.(Credit|Source|Headline|DateCreated)|plus\.(Licensor|CopyrightOwner|DataMining)"
    r"|iptc\.CreatorContactInfo|iptcExt\.DigitalSourceType)\b"
)
SOURCE_TYPE = "Xmp.iptcExt.DigitalSourceType"
EDITED = "http://cv.iptc.org/newscodes/digitalsourcetype/humanEdits"  # with no generative model
LONGEST = 8000  # bytes of one tag: a JPEG holds only 64 kB of EXIF, and as much XMP
FULL_FRAME = math.hypot(36, 24)  # millimetres, along the diagonal
LARGE_SENSORS = np.array([26.8, 28.3, FULL_FRAME, 54.8])  # Canon's APS-C to medium format
MILLIMETRES_PER_UNIT = {2.0: 25.4, 3.0: 10.0, 4.0: 1.0}

exiv2.LogMsg.setLevel(exiv2.LogMsg.Level.mute)  # it remarks on most cameras' notes


def _exif(data: exiv2.ExifData) -> Iterator[tuple[str, str | bytes]]:
    # A DNG keeps its sensor's picture and its previews in directories side by side.
    kinds = {each.groupName(): each.toString() for each in data if each.tag() == SUBFILE_TYPE}
    for each in data:
        group, value = each.groupName(), each.value()
        if group in ("Image", "Photo", "Iop") or (
            "SubImage" in group and kinds.get(group, "0") == "0"
        ):
            is_bytes = isinstance(value, exiv2.DataValue)
            yield each.tagName(), bytes(value.data()) if is_bytes else str(value).strip()


def _read(block: bytes | mmap.mmap) -> Tags:
    tags: Tags = {}
    with suppress(exiv2.Exiv2Error):
        (file := exiv2.ImageFactory.open(block)).readMetadata()
        tags |= {IPTC.get(each.tagName(), ""): each.toString() for each in file.iptcData()}
        tags |= {name: value for name, value in _exif(file.exifData()) if value}
        tags |= {each.key(): each.getValue() for each in file.xmpData()}
    return tags


def tags_of(*blocks: bytes | None) -> Tags:
    """Of files, EXIF data or XMP packets. The last has its way, and damaged ones are left out."""
    found = (_read(block.removeprefix(b"Exif\0\0")) for block in blocks if block)
    return {name: value for tags in found for name, value in tags.items()}


def tags_in(file: BinaryIO) -> Tags:
    """It is mapped, so that its pixels are never read."""
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        return _read(mapped)


def text_of(tags: Tags, name: str) -> str:
    """EXIF names no encoding, and what is not UTF-8 is taken for Latin-1."""
    value = tags.get(name, "")
    text = value.decode(errors="surrogateescape") if isinstance(value, bytes) else str(value)
    return re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) & 0xFF), text.strip("\0 "))


def numbers(tags: Tags, name: str) -> list[float]:
    """Empty if the tag is missing or holds something else."""
    with suppress(ValueError, ArithmeticError):
        return [float(Fraction(each)) for each in re.split(",? ", text_of(tags, name))]
    return []


def positive(tags: Tags, name: str) -> float:
    """The first number, or zero."""
    return max([0.0, *numbers(tags, name)[:1]])


def passed_on(origin: Origin) -> Tags:
    tags = tags_of(origin.xmp, origin.exif)
    # What a generative model made must go on saying so.
    is_made = re.search("rainedAlgorithmicMedia|compositeSynthetic", text_of(tags, SOURCE_TYPE))
    return tags | ({SOURCE_TYPE: EDITED} if origin.is_edited and not is_made else {})


def tagged(picture: bytes, tags: Tags, software: str = "") -> bytes:
    """This file, with the credit, the date, the camera and the lens from among these tags."""
    (file := exiv2.ImageFactory.open(picture)).readMetadata()
    kept = {key: tags[key] for key in tags if KEPT_XMP.match(key)}
    for group, names in KEPT_TEXTS.items():
        kept |= {f"Exif.{group}.{name}": text_of(tags, name) for name in names.split()}
    for name in KEPT_FRACTIONS:
        part = Fraction(positive(tags, name)).limit_denominator(100_000)
        kept[f"Exif.Photo.{name}"] = part and f"{part.numerator}/{part.denominator}"
    kept |= {f"Exif.Photo.{name}": round(positive(tags, name)) for name in KEPT_WHOLES}
    for key, value in (kept | {"Exif.Image.Software": software}).items():
        with suppress(ValueError, OverflowError, exiv2.Exiv2Error):  # it breaks the standard
            if value not in ("", 0) and len(str(value)) < LONGEST:
                (file.exifData() if key.startswith("Exif") else file.xmpData())[key] = value
    file.writeMetadata()
    return bytes(file.data())


def blocks_of(tags: Tags) -> tuple[bytes, bytes]:
    """What `tagged` writes, as EXIF data and an XMP packet. Either may be empty."""
    Image.new("L", (1, 1)).save(blank := io.BytesIO(), "JPEG")
    info = Image.open(io.BytesIO(tagged(blank.getvalue(), tags))).info
    return info.get("exif", b""), info.get("xmp", b"")


def upright(pixels: np.ndarray, orientation: float) -> np.ndarray:
    pixels = pixels.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else pixels
    pixels = pixels[:, ::-1] if orientation in (2, 3, 6, 7) else pixels
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def focal_length(tags: Tags, size: tuple[int, int]) -> float:
    """In pixels. Zero if unknown, or if a crop or a resize has left the tags in doubt."""
    recorded = positive(tags, "PixelXDimension"), positive(tags, "PixelYDimension")
    sides, frame = np.sort(size), np.sort(recorded if all(recorded) else size)
    scale = sides[1] / frame[1]
    if abs(frame[0] * scale - sides[0]) > 0.02 * sides[0] + 1:
        # A crop that kept one whole side has the frame's scale.
        scale = float(np.isin(sides, frame).any() and (sides <= frame).all())
    if text_of(tags, "Xmp.crs.HasCrop") == "True":
        return 0
    if equivalent := positive(tags, "FocalLengthIn35mmFilm"):
        return equivalent / FULL_FRAME * math.hypot(*frame) * scale
    unit = MILLIMETRES_PER_UNIT.get(positive(tags, "FocalPlaneResolutionUnit") or 2, math.inf)
    density = positive(tags, "FocalPlaneXResolution") / unit
    focal = positive(tags, "FocalLength") * density * scale
    if focal and np.array_equal(frame, sides):
        # An editor that shrinks a picture renews its size and not its density. The sensor that they
        # give must be a real one: a large format, or a compact's, straight from the camera.
        is_large = np.abs(math.hypot(*frame) / density / LARGE_SENSORS - 1).min() < 0.03
        is_compact = density > 250 and focal < 2 * sides[1] and "Software" not in tags
        return focal * (is_large or is_compact)
    return focal


def settings_of(origin: Origin) -> list[float]:
    """The shutter's seconds, the ISO speed and the f-number. Each is zero if unknown."""
    tags = tags_of(origin.exif)
    return [positive(tags, name) for name in ("ExposureTime", "ISOSpeedRatings", "FNumber")]


def metered_nits(origin: Origin) -> float | None:
    """Candelas a square metre at a value of one, by a meter's constant of 12.5 for middle grey."""
    seconds, speed, stop = settings_of(origin)
    return 12.5 / 0.18 * stop**2 / (seconds * speed) if seconds * speed * stop else None
