"""The stamp by which a batch knows its own pictures, and the photo of each.

It is the text of the picture's Software field. An editor puts its own name there on saving, so a
picture that someone has retouched is no longer the batch's.
"""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from roomlight.delivery.names import software_of
from roomlight.scene.storage.files import opened

DIGITS = 12


@dataclass(frozen=True)
class Stamp:
    """Digests, so that a picture tells nothing of its photo's folder."""

    place: str  # the same after the photo was saved again
    content: str  # the same after the photo was moved

    @staticmethod
    def of(photo: Path) -> "Stamp":
        with opened(photo) as file:
            content = hashlib.file_digest(file, "sha256")  # type: ignore[call-overload]
        place = hashlib.sha256(os.fsencode(photo.resolve()))
        return Stamp(place.hexdigest()[:DIGITS], content.hexdigest()[:DIGITS])

    @staticmethod
    def on(picture: Path) -> "Stamp | None":
        found = re.fullmatch(r"Roomlight (\w+)-(\w+)", software_of(picture))
        return Stamp(found[1], found[2]) if found else None

    def __str__(self) -> str:
        return f"Roomlight {self.place}-{self.content}"
