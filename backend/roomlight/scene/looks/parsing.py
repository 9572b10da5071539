"""Looks as people type them.

A look is a list of entries, applied in order. An entry's `kind` says what it is about, and is a
light's unless it says otherwise.
"""

import json
import re
from collections.abc import Iterable
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from roomlight.scene.checks import require
from roomlight.scene.lighting import looks as lights
from roomlight.scene.lighting.changes import KINDS, Entry
from roomlight.scene.lighting.typed import color_of, factor_of, time_of
from roomlight.scene.looks import contents
from roomlight.scene.storage import codec
from roomlight.scene.storage.files import PathLike, read_file

Look = list[Entry]
REMEDY = "Compare it with the output of `roomlight lights --json`."


def _folded(text: str) -> str:
    return text.strip().casefold()


def _by_key(pairs: Iterable[tuple[str, Any]]) -> Entry:
    entry: Entry = {}
    for key, value in pairs:
        require(
            _folded(key) not in entry, f"A look's entry has {key!r} twice. Make it two entries."
        )
        entry[_folded(key)] = value
    return entry


def _parsed(typed: Entry, is_record: bool = False) -> Entry:
    """With its words in lower case, and its colours and gain as numbers."""
    entry = _by_key(typed.items())
    is_record = is_record or "made_in" in entry
    for key, value in entry.items():
        is_typed = isinstance(value, str) or not is_record  # a record's numbers are its light's
        if key in ("kind", "preset", "shape", "fitting", "schedule") and isinstance(value, str):
            entry[key] = _folded(value)
        elif key == "gain":
            entry[key] = factor_of(value, "A gain")
        elif key == "time":
            entry[key] = time_of(value)
        elif key == "tint" or (key in ("color", "twilight") and value is not None and is_typed):
            owner = f" of {entry['name']!r}" if "name" in entry else ""
            entry[key] = color_of(value, f"The {key}{owner}").tolist()
        elif key in ("sun", "sky", "ground"):
            entry[key] = _parsed(value, is_record)
        elif key == "lobes":
            entry[key] = [_parsed(lobe, is_record) for lobe in value]
    return entry


def _copied(entry: Entry) -> Entry:
    """Its masks and textures are large, and are shared."""
    return {key: each if key == "pictures" else deepcopy(each) for key, each in entry.items()}


def parse_look(look: Any) -> Look:
    """A copy. It refuses what is wrong in any room, so a batch need not import to find out."""
    require(
        isinstance(look, list) and all(isinstance(entry, dict) for entry in look),
        'A look is a list of changes, such as [{"name": "windows", "gain": 0.5}].',
    )
    with codec.reading("The look", REMEDY):
        entries = [_parsed(_copied(entry)) for entry in look]
        for entry in entries:
            kind = entry.get("kind")
            require(
                kind in (None, *KINDS, *contents.KINDS),
                f"An entry's kind must be lamp, window, ambient, repaint or object, not {kind!r}.",
            )
            (contents if kind in contents.KINDS else lights).check_entry(entry)
    return entries


def read_look(path: PathLike) -> Look:
    """Python's JSON reader tells UTF-8, UTF-16 and byte-order marks apart, given bytes."""
    with codec.reading(f"The look {Path(path).name!r}", "Save it as JSON, in UTF-8."):
        return parse_look(json.loads(read_file(path), object_pairs_hook=_by_key))


def colorways_of(typed: str) -> dict[str, np.ndarray]:
    """Linear colours by name, from `Sage #9CAF88, Navy #33475B`. A bare code is its own name."""
    found: dict[str, np.ndarray] = {}
    for part in filter(str.strip, re.split(r"[,;\n]", typed)):
        code = r"#\w+" if "#" in part else r"(?i)\b[0-9a-f]{6}\b"
        codes, name = re.findall(code, part), re.sub(code, "", part).strip(" \t\r:=-")
        require(
            len(codes) == 1 or (codes and not name),
            f"{part.strip()!r} is not a name with one hex code. Type the colours as in "
            "'Sage #9CAF88, Navy #33475B'.",
        )
        for each in codes:
            key = name or each.lstrip("#").upper()
            require(key not in found, f"Two of the colours are named {key!r}. Rename one.")
            found[key] = color_of(each, repr(each))
    require(found, "Type one or more colours, as in 'Sage #9CAF88, Navy #33475B'.")
    return found
