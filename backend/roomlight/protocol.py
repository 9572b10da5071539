"""Messages between the add-on and the worker, over pipes. Needs numpy alone.

A message is a header, the length of each part, and the parts: JSON and then raw arrays.
"""

import struct
from itertools import takewhile
from typing import IO, Any

import numpy as np

from roomlight.errors import RoomlightError
from roomlight.scene import limits
from roomlight.scene.storage import codec

MAGIC = b"RLm1"
GREETING = b"Roomlight worker\n"
HEADER = struct.Struct("<4sI")  # magic, number of parts
MOST_PARTS = 1 << 16
FIRST_READ = 1 << 26  # bytes set aside on a length's word alone
REMEDY = "Try again; if it persists, press Repair in Roomlight's preferences."

Message = dict[str, Any]


def greet(stream: IO[bytes]) -> None:
    stream.write(b"\n" + GREETING)
    stream.flush()


def await_greeting(stream: IO[bytes]) -> list[bytes]:
    """Returns the lines before it: a studio's wrapper script may talk before Python even starts."""
    return list(takewhile(lambda line: line != GREETING, stream))


def send(stream: IO[bytes], message: Message) -> None:
    text, buffers = codec.encode(message)
    parts = [memoryview(text), *buffers]
    stream.write(HEADER.pack(MAGIC, len(parts)) + struct.pack(f"<{len(parts)}Q", *map(len, parts)))
    for part in parts:
        stream.write(part)
    stream.flush()


def _read(stream: IO[bytes], count: int) -> np.ndarray:
    """As bytes in an array, whose memory, unlike a bytearray's, is not cleared first."""
    data, filled = np.empty(min(count, FIRST_READ), np.uint8), 0
    while filled < count:
        if filled == len(data):
            data.resize(min(count, 2 * filled), refcheck=False)
        got = stream.readinto(data[filled:])  # type: ignore[attr-defined]
        if not got:
            raise ValueError("it ends too soon")
        filled += got
    return data


def receive(stream: IO[bytes]) -> Message | None:
    """None once the other side has closed the pipe."""
    first = stream.read(1)
    if not first:
        return None
    with codec.reading("A message between Blender and the backend", REMEDY):
        magic, count = HEADER.unpack(first + bytes(_read(stream, HEADER.size - 1)))
        if magic != MAGIC or not 0 < count <= MOST_PARTS:
            raise ValueError("it has no header")
        lengths = struct.unpack(f"<{count}Q", bytes(_read(stream, 8 * count)))
        if sum(lengths) > limits.UNPACKED_BYTES:
            raise RoomlightError(
                f"The scene is over the limit of {limits.UNPACKED_BYTES >> 30} GB. Use a "
                "smaller photo, or fewer objects."
            )
        text, *buffers = (_read(stream, length).data for length in lengths)
        message = codec.decode(bytes(text), buffers)
        if not isinstance(message, dict):
            raise TypeError("it is no mapping")
        return message
