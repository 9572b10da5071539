"""Reading files with clear errors, and writing them so that a failure leaves the old one whole."""

import os
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from roomlight.errors import RoomlightError
from roomlight.scene import limits

PathLike = str | os.PathLike[str]
# Only to pick photos out of a folder; a file's content decides how it is read.
PHOTO_SUFFIXES = (
    *(".jpg", ".jpeg", ".jfif", ".mpo", ".png", ".tif", ".tiff", ".webp", ".bmp"),
    *(".heic", ".heif", ".hif", ".avif", ".exr", ".hdr", ".fspy"),
    *(".dng", ".cr2", ".cr3", ".nef", ".arw", ".raf", ".orf", ".rw2", ".pef"),
)
LAYERED_SUFFIXES = ".psd", ".psb"


def spare_photos(path: PathLike, suffix: str) -> None:
    """Refuse to put a file of this kind under the name of another kind of picture."""
    if Path(path).suffix.lower() in set(PHOTO_SUFFIXES) - {suffix}:
        raise RoomlightError(
            f"{Path(path).name!r} is a picture's name, and this is no such picture. End the name "
            f"in {suffix}."
        )


def _clear_partials(folder: Path, prefix: str, before: float) -> None:
    """Those that a process left when it was killed while writing the same file."""
    for partial in folder.glob(f"{prefix}*.partial"):
        with suppress(OSError):
            if partial.stat().st_mtime < before and f".{os.getpid()}." not in partial.name:
                partial.unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is completely written."""
    target, started = Path(path).resolve(), time.time()
    prefix = f".{zlib.crc32(os.fsencode(target.name)):08x}."  # the name itself may be too long
    partial = target.with_name(f"{prefix}{os.getpid()}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be no old file, or no modes on this disk
            shutil.copymode(target, partial)
        partial.replace(target)
        _clear_partials(target.parent, prefix, started)
    except OSError as error:
        raise RoomlightError(
            f"Cannot write {path}: {error.strerror or error}. Choose a folder that exists "
            "and has room."
        ) from error
    finally:
        if partial.exists():
            partial.unlink()


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise RoomlightError(
            f"Cannot read {path}: {getattr(error, 'strerror', error)}. Check the path and "
            "its permissions."
        ) from error
    with file:
        yield file


def read_file(path: PathLike) -> bytes:
    with opened(path) as file:
        if os.fstat(file.fileno()).st_size > limits.UNPACKED_BYTES:
            raise RoomlightError(
                f"{path} is over the limit of {limits.UNPACKED_BYTES >> 30} GB. Save a smaller one."
            )
        return file.read()
