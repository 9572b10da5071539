"""The mark by which a batch knows its own pictures, and the photo of each.

It is the text of the picture's Software field. An editor puts its own name there on saving, so a
picture that someone has retouched is no longer the batch's.
"""

import hashlib
import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from roomlight.scene.storage.files import opened

DIGITS = 12


def _software(picture: Path) -> str:
    """From the header alone."""
    import OpenEXR
    from PIL.ExifTags import Base

    from roomlight.photo.metadata import tags_of
    from roomlight.photo.raster import Image  # with our limit on its pixels

    if picture.suffix.lower() == ".exr":
        with picture.open("rb") as file:
            return str(OpenEXR.File(file, header_only=True).header().get("software"))
    with warnings.catch_warnings(action="ignore"), Image.open(picture) as image:
        tags = tags_of(image if image.format == "TIFF" else image.info.get("exif", b""))
    return str(tags.get(Base.Software))


@dataclass(frozen=True)
class Mark:
    """Digests, so that a picture tells nothing of its photo's folder."""

    place: str  # the same after the photo was saved again
    content: str  # the same after the photo was moved

    @staticmethod
    def of(photo: Path) -> "Mark":
        with opened(photo) as file:
            content = hashlib.file_digest(file, "sha256")  # type: ignore[call-overload]
        place = hashlib.sha256(os.fsencode(photo.resolve()))
        return Mark(place.hexdigest()[:DIGITS], content.hexdigest()[:DIGITS])

    @staticmethod
    def on(picture: Path) -> "Mark | None":
        try:
            found = re.fullmatch(r"Roomlight (\w+)-(\w+)", _software(picture))
        except Exception:  # each format's reader has errors of its own, and none means a mark
            return None
        return Mark(found[1], found[2]) if found else None

    def __str__(self) -> str:
        return f"Roomlight {self.place}-{self.content}"
