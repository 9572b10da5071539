"""Reading files with clear errors, and writing them so that a failure leaves the old one whole."""

import os
import secrets
import shutil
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


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is completely written."""
    target = Path(path).resolve()
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be no old file, or no modes on this disk
            shutil.copymode(target, partial)
        partial.replace(target)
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
