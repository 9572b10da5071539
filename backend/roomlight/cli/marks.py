"""The mark by which a batch knows its own pictures, and the photo of each.

It is a line of text after the picture's data, where readers of every format pass over it. An
editor drops it on saving, so a picture that someone has retouched is no longer the batch's.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from roomlight.scene.storage.files import opened, replacing

DIGITS = 12
TAIL = 64  # bytes, which hold a whole mark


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
            with picture.open("rb") as file:
                file.seek(-TAIL, os.SEEK_END)
                found = re.search(rb"Roomlight (\w+)-(\w+)\Z", file.read())
        except OSError:
            return None
        return Mark(found[1].decode(), found[2].decode()) if found else None

    def __str__(self) -> str:
        return f"Roomlight {self.place}-{self.content}"


@contextmanager
def marking(path: Path, mark: Mark) -> Iterator[Path]:
    """A place to write the picture, which then appears at `path` with its mark."""
    with tempfile.TemporaryDirectory() as folder:
        yield (unmarked := Path(folder, f"picture{path.suffix}"))
        with replacing(path) as file:
            file.writelines([unmarked.read_bytes(), str(mark).encode()])
