"""Names for exported files, which take the place of no picture but an earlier export.

The add-on imports this, so image libraries load only when they are needed.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from roomlight.errors import RoomlightError

FORMATS = "jpg", "png", "tif"
SOFTWARE = "Roomlight"  # an editor puts its own name in that field when it saves
LONGEST = 100  # bytes of each half of a name


def plain_name(text: str) -> str:
    """What every system allows in a file's name."""
    words = re.sub(r'[\x00-\x1f<>:"/\\|?*]+', " ", text).encode()[:LONGEST].decode(errors="ignore")
    return " ".join(words.split()).strip(". ") or "untitled"


def name_key(name: str) -> str:
    """Equal for names that are one file on some disks."""
    return unicodedata.normalize("NFC", name).casefold()


def numbered(path: Path) -> Iterator[Path]:
    """The path itself, and then with 2, 3 and so on."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def software_of(picture: Path) -> str:
    """It is empty for what cannot be read."""
    import OpenEXR

    from roomlight.photo.metadata import tags_in, text_of

    try:
        with picture.open("rb") as file:
            if picture.suffix.lower() == ".exr":
                return str(OpenEXR.File(file, header_only=True).header().get("software", ""))
            return text_of(tags_in(file), "Software")
    except (OSError, RuntimeError, ValueError):
        return ""


def is_replaceable(path: Path) -> bool:
    return not path.exists() or software_of(path) == SOFTWARE


def export_paths(folder: Path, stem: str, names: Sequence[str], suffix: str) -> list[Path]:
    """One for each name, in a folder that is made if need be."""
    make_folder(folder)
    paths: dict[str, Path] = {}
    for name in names:
        wanted = folder / f"{'-'.join(map(plain_name, filter(None, (stem, name))))}{suffix}"
        free = (each for each in numbered(wanted) if name_key(each.name) not in paths)
        path = next(filter(is_replaceable, free))
        paths[name_key(path.name)] = path
    return list(paths.values())


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RoomlightError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another."
        ) from error
