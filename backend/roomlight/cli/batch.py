"""Which files a batch reads, and which it writes."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from roomlight.cli.stamps import Stamp
from roomlight.delivery.names import name_key
from roomlight.errors import RoomlightError
from roomlight.scene.checks import require
from roomlight.scene.storage.files import LAYERED_SUFFIXES, PHOTO_SUFFIXES


def is_folder(output: str, is_one_photo: bool) -> bool:
    """For one photo, a new name that ends as a file's does is a file, even of an unknown format."""
    path = Path(output)
    if path.is_dir() or output.endswith(("/", "\\")):
        return True
    suffix = path.suffix.lower()
    return not (
        suffix in (*PHOTO_SUFFIXES, *LAYERED_SUFFIXES)
        or (is_one_photo and re.fullmatch(r"\.[a-z]\w\w\w?", suffix))
    )


def _inside(folder: Path) -> list[Path]:
    try:
        files = sorted(each for each in folder.iterdir() if not each.is_dir())
    except OSError as error:
        raise RoomlightError(
            f"Cannot read the folder {folder}: {error.strerror}. Check its permissions."
        ) from error
    return [each for each in files if each.suffix.lower() in PHOTO_SUFFIXES and each.name[0] != "."]


def find_photos(paths: Sequence[Path], output: Path, given: Sequence[Path | None]) -> list[Path]:
    """Each once. The batch's own pictures are no photos, nor are the `given` masks and maps."""
    others, found = {path.resolve() for path in given if path}, dict[Path, Path]()
    for path in paths:
        inside = (
            [each for each in _inside(path) if each.resolve() not in others]
            if path.is_dir()
            else [path]
        )
        for each in inside:
            if each.parent.resolve() != output.resolve() or not Stamp.on(each):
                found.setdefault(each.resolve(), each)
    require(
        found,
        f"There are no photos in {', '.join(map(str, paths))}. Pictures that were relit into the "
        "output folder do not count.",
    )
    return list(found.values())


def _names(photo: Path) -> list[str]:
    """For its picture, from the plainest."""
    folder = photo.absolute().resolve().parent.name
    return [photo.stem, f"{folder}-{photo.stem}", f"{photo.stem}-{photo.suffix[1:]}"]


class Folder:
    """Where a batch's pictures go.

    A picture keeps its name whatever joins the batch later, and takes the place of no file but an
    earlier picture of the same photo.
    """

    def __init__(self, path: Path, suffix: str, photos: Sequence[Path], skips: bool) -> None:
        self.path, self.suffix, self.skips = path, suffix, skips
        self.wanted = Counter(name_key(name) for photo in photos for name in _names(photo))
        self.has_photos = path.resolve() in {photo.parent.resolve() for photo in photos}

    def picture_of(self, photo: Path, stamp: Stamp) -> Path:
        """If the file is there already, it is the one to replace or to skip."""
        names = [
            *_names(photo),
            f"{photo.stem}-{stamp.place}",
            f"{photo.stem}-{stamp.place}-{stamp.content}",
        ]
        paths = {name: self.path / f"{name}{self.suffix}" for name in names}
        stamps = {path: Stamp.on(path) for path in paths.values()}
        for path, found in stamps.items():
            if found and found.content == stamp.content:
                return path
        for path, found in stamps.items():
            if found and found.place == stamp.place and not self.skips:
                return path
        for name, path in paths.items():
            # Among photos, a file of this name may be an original. Elsewhere it is their picture.
            is_done = self.skips and name == photo.stem and not (stamps[path] or self.has_photos)
            if self.wanted[name_key(name)] <= 1 and (is_done or not path.exists()):
                return path
        raise RoomlightError(f"Every name for its picture is taken in {self.path}. Choose another.")
