"""Scene data as JSON plus raw arrays, for files and for the worker's pipes.

Only the classes listed here can be rebuilt, and each field is checked against its annotation, so
decoding runs no code of the sender's choosing. Class and field names are part of the stored format.
"""

import dataclasses
import hashlib
import json
import math
import types
import typing
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from roomlight.errors import RoomlightError
from roomlight.scene.camera import Camera
from roomlight.scene.capture import Capture, Source
from roomlight.scene.corrections.as_shot import Corrections
from roomlight.scene.corrections.kinds import Balance, Even, Hint, Measurement, Mend, Merge, Split
from roomlight.scene.edits import Edits, Holdout, Mesh, Repaint, Triangles
from roomlight.scene.geometry.planes import Plane
from roomlight.scene.lighting.lights import SG, Ambient, Lamp, Window
from roomlight.scene.matte import Matte
from roomlight.scene.origin import Origin

CLASSES = {
    kind.__name__: kind
    for kind in (
        Camera,
        Capture,
        Plane,
        Source,
        Edits,
        Holdout,
        Matte,
        Mesh,
        Repaint,
        Triangles,
        SG,
        Ambient,
        Lamp,
        Window,
        Corrections,
        Balance,
        Hint,
        Measurement,
        Mend,
        Even,
        Merge,
        Split,
        Origin,
    )
}
Migration = Callable[[str | None, dict[str, Any]], dict[str, Any]]  # of one object's fields
DTYPES = ("|b1", "|u1", "<u2", "<u4", "<u8", "|i1", "<i2", "<i4", "<i8", "<f2", "<f4", "<f8")


def encode(value: Any) -> tuple[bytes, list[memoryview]]:
    """JSON, and the buffers that it refers to by index."""
    buffers: list[memoryview] = []

    def plain(item: Any) -> Any:
        if isinstance(item, np.generic):
            return item.item()
        if isinstance(item, bytes):
            buffers.append(memoryview(item))
            return {"$": "bytes", "index": len(buffers) - 1}
        if type(item).__name__ in CLASSES:
            return {"$": type(item).__name__} | {
                field.name: getattr(item, field.name) for field in dataclasses.fields(item)
            }
        array = np.asarray(item, order="C")
        if array.dtype.str not in DTYPES:
            raise RoomlightError(
                f"A {type(item).__name__} of {array.dtype} cannot be stored. Use plain numbers."
            )
        buffers.append(memoryview(array.reshape(-1).view(np.uint8).data))
        return {
            "$": "array",
            "index": len(buffers) - 1,
            "dtype": array.dtype.str,
            "shape": array.shape,
        }

    return json.dumps(value, default=plain).encode(), buffers


def decode(
    text: bytes, buffers: Sequence[bytearray | memoryview], migrate: Migration | None = None
) -> Any:
    """Raises the errors that `reading` catches."""

    def rebuild(item: dict[str, Any]) -> Any:
        tag = item.pop("$", None)
        item = migrate(tag, item) if migrate else item
        if tag is None:
            return item
        if tag == "bytes":
            return bytes(buffers[item["index"]])
        if tag == "array":
            dtype = DTYPES[DTYPES.index(item["dtype"])]
            array = np.frombuffer(buffers[item["index"]], np.uint8 if dtype == "|b1" else dtype)
            if math.prod(item["shape"]) != array.size:
                raise ValueError("an array does not match its shape")
            return array.astype(dtype, copy=False).reshape(item["shape"])
        hints = _hints(CLASSES[tag])
        return CLASSES[tag](
            **{name: _conformed(value, hints[name]) for name, value in item.items()}
        )

    return json.loads(text, object_hook=rebuild)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def _conformed(value: Any, hint: Any) -> Any:
    """The value with the containers that its annotation names.

    Numbers are checked by their owners.
    """
    options = typing.get_args(hint) if isinstance(hint, types.UnionType) else (hint,)
    if value is None and type(None) in options:
        return None
    if typing.get_origin(options[0]) is list:
        return [_conformed(item, typing.get_args(options[0])[0]) for item in value]
    if dataclasses.is_dataclass(options[0]) and not isinstance(value, options[0]):  # type: ignore[arg-type]
        raise TypeError(f"{type(value).__name__} where {options[0]} belongs")
    if isinstance(value, list):
        return np.array(value) if options[0] is np.ndarray else tuple(value)
    return value


@contextmanager
def reading(what: str, remedy: str, *also: type[Exception]) -> Iterator[None]:
    """Turns whatever damaged data provokes into one error."""
    faults = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)
    try:
        yield
    except faults + also as error:
        raise RoomlightError(
            f"{what} is damaged ({type(error).__name__}: {error}). {remedy}"
        ) from error


def fingerprint(value: Any) -> str:
    """Equal for equal data."""
    text, buffers = encode(value)
    digest = hashlib.sha1(text, usedforsecurity=False)
    for buffer in buffers:
        digest.update(buffer)
    return digest.hexdigest()
