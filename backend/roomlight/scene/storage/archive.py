"""The stored format: a zip of `format.json`, `content.json` and one member per array.

A `.roomlight` file holds the plate, the capture, the edits and the looks. A `.blend` holds the same
kind of archive with the capture alone, and one with the corrections, because Blender stores the
rest in its own way.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any, BinaryIO, NamedTuple

from roomlight.errors import RoomlightError
from roomlight.scene import limits
from roomlight.scene.capture import Capture
from roomlight.scene.corrections.as_shot import AsShot, Corrections
from roomlight.scene.edits import Edits
from roomlight.scene.origin import Origin
from roomlight.scene.storage import codec
from roomlight.scene.storage.migration import migrated

FORMAT_VERSION = 3
REMEDY = "Restore it from a backup, or import the photo again."
LARGEST_HEADER = 16 << 20
INCOMPRESSIBLE = (b"\x89PNG", b"\x76\x2f\x31\x01")  # plates: PNG and OpenEXR


class Stored(NamedTuple):
    """What a `.roomlight` file holds."""

    plate: bytes  # the photo, as a PNG or an EXR in Rec.709
    capture: Capture
    edits: Edits
    origin: Origin
    looks: Sequence[tuple[str, list[dict[str, Any]]]] = ()  # each with its name


def _write(file: BinaryIO, content: dict[str, Any]) -> None:
    text, buffers = codec.encode(content)
    members: dict[str, bytes | memoryview] = {
        "format.json": json.dumps({"roomlight": FORMAT_VERSION}).encode(),
        "content.json": text,
    }
    members |= {f"buffers/{index}": buffer for index, buffer in enumerate(buffers)}
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            method = (
                zipfile.ZIP_STORED if bytes(data[:4]) in INCOMPRESSIBLE else zipfile.ZIP_DEFLATED
            )
            # Undated, so repeatable.
            archive.writestr(zipfile.ZipInfo(name), data, method, compresslevel=1)


def check_version(version: int, what: str) -> None:
    if version > FORMAT_VERSION:
        raise RoomlightError(
            f"{what} has format version {version}, and this Roomlight reads up to "
            f"{FORMAT_VERSION}. Update Roomlight."
        )


def _read(file: BinaryIO, what: str, expected: dict[str, type]) -> dict[str, Any]:
    """The archive's content, which must have these keys and types."""
    faults = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
    with codec.reading(what, REMEDY, *faults), zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        too_large = any(
            member.file_size > LARGEST_HEADER
            for member in members
            if member.filename.endswith(".json")
        )
        if too_large or sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
            raise RoomlightError(
                f"{what} unpacks to more than the limit of {limits.UNPACKED_BYTES >> 30} GB. "
                "Save it with a smaller photo or fewer objects."
            )
        if any(
            member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            for member in members
        ):
            raise ValueError("unknown compression")

        def member(name: str) -> bytes:
            with archive.open(name) as stream:
                # Never more than it declared.
                return stream.read(archive.getinfo(name).file_size + 1)

        version = json.loads(member("format.json"))["roomlight"]
        check_version(version, what)
        count = sum(name.startswith("buffers/") for name in archive.namelist())
        content = codec.decode(
            member("content.json"),
            [bytearray(member(f"buffers/{index}")) for index in range(count)],
            migrated if version < FORMAT_VERSION else None,
        )
        for key, kind in expected.items():
            if not isinstance(content[key], kind):
                raise TypeError(f"{key} is no {kind.__name__}")
        return content


def write_room(file: BinaryIO, stored: Stored) -> None:
    _write(file, stored._asdict())


def read_room(file: BinaryIO, what: str) -> Stored:
    content = _read(
        file, what, {"plate": bytes, "capture": Capture, "edits": Edits, "origin": Origin}
    )
    with codec.reading(what, REMEDY):
        content["edits"].validate()
        AsShot.of(content["capture"], content["edits"].corrections)
        looks = [(str(name), list(look)) for name, look in content.pop("looks", ())]
        return Stored(**content, looks=looks)


def pack_capture(capture: Capture) -> bytes:
    stream = io.BytesIO()
    _write(stream, {"capture": capture})
    return stream.getvalue()


def unpack_capture(data: bytes, what: str) -> Capture:
    return _read(io.BytesIO(data), what, {"capture": Capture})["capture"]


def pack_origin(origin: Origin) -> bytes:
    stream = io.BytesIO()
    _write(stream, {"origin": origin})
    return stream.getvalue()


def unpack_origin(data: bytes, what: str) -> Origin:
    return _read(io.BytesIO(data), what, {"origin": Origin})["origin"]


def pack_corrections(corrections: Corrections) -> bytes:
    stream = io.BytesIO()
    _write(stream, {"corrections": corrections})
    return stream.getvalue()


def unpack_corrections(data: bytes, what: str) -> Corrections:
    return _read(io.BytesIO(data), what, {"corrections": Corrections})["corrections"]
