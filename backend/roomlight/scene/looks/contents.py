"""The entries of a look that are about repaints and objects."""

import dataclasses
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from roomlight.scene.checks import numbers, require
from roomlight.scene.edits import Edits, Mesh, Repaint
from roomlight.scene.lighting.changes import Entry
from roomlight.scene.lighting.looks import unused_name
from roomlight.scene.matte import Matte

SurfaceAt = Callable[[float, float], np.ndarray]
# The fields that an entry of each kind can set.
KINDS = {
    "repaint": [
        each.name for each in dataclasses.fields(Repaint) if each.repr and each.name != "name"
    ],
    "object": ["enabled"],
}
ADDRESS = "kind", "name", "index", "at", "pictures"  # the keys that are no such field


def pictures_of(item: Any) -> Entry:
    """The fields of a light or a repaint that are no JSON."""
    names = (each.name for each in dataclasses.fields(item) if not each.repr)
    return {name: getattr(item, name) for name in names}


def _items(edits: Edits, kind: str) -> list[Any]:
    return edits.repaints if kind == "repaint" else edits.meshes


def record_contents(edits: Edits, with_pictures: bool) -> list[Entry]:
    """`index` tells those of one name apart."""
    entries = []
    for kind, fields in KINDS.items():
        names = [item.name for item in _items(edits, kind)]
        for place, item in enumerate(_items(edits, kind)):
            entry = {"kind": kind, "name": item.name, "index": names[:place].count(item.name)}
            entry |= {name: np.asarray(getattr(item, name)).tolist() for name in fields}
            if with_pictures and kind == "repaint" and item.enabled:
                entry["pictures"] = pictures_of(item) | {"mask": Matte.of(item.mask)}
            entries += [entry] * bool(item.enabled or not with_pictures)
    return entries


def check_entry(entry: Entry) -> None:
    """Refuses what is wrong in any room."""
    kind, is_new = entry["kind"], "at" in entry
    for key in entry:
        require(
            key in (*ADDRESS, *KINDS[kind]) and (kind == "repaint" or key != "at"),
            f"A look cannot set {key!r} on the kind {kind!r}. It can set {', '.join(KINDS[kind])}.",
        )
    require(
        isinstance(entry.get("name", "" if is_new else None), str),
        f"An entry of the kind {kind!r} needs a `name`. A new repaint needs `at` instead.",
    )
    if is_new:
        numbers(entry["at"], (2,), "A repaint's position (u, v)", 0, 1)
        require("color" in entry, "A new repaint needs a `color`.")
    if "color" in entry:
        numbers(entry["color"], (3,), "A repaint's colour", 0, 1)


def _named(items: Sequence[Mesh | Repaint], name: str) -> list[Any]:
    pattern = name.strip().casefold()
    return [item for item in items if item.name == name] or [
        item for item in items if fnmatchcase(item.name.casefold(), pattern)
    ]


def _added(repaints: list[Repaint], mask: np.ndarray | Matte, name: str) -> Repaint:
    repaints.append(Repaint(mask, (1, 1, 1), name=unused_name(repaints, name)))
    return repaints[-1]


def _with_pictures(repaints: list[Repaint], name: str, mask: Matte, **pictures: Any) -> Repaint:
    """A repaint that the look has not used yet, and that has this mask."""
    unused = sorted((each for each in repaints if not each.enabled), key=lambda r: r.name != name)
    same = next((each for each in unused if Matte.of(each.mask).key == mask.key), None)
    repaint = same or _added(repaints, mask, name)
    vars(repaint).update(pictures)
    return repaint


def _chosen(edits: Edits, entry: Entry, surface_at: SurfaceAt | None) -> list[Any]:
    kind, name = entry["kind"], entry.get("name")
    items = _items(edits, kind)
    if "pictures" in entry:
        return [_with_pictures(edits.repaints, entry["name"], **entry["pictures"])]
    if "index" in entry:
        return [item for item in items if item.name == name][entry["index"] :][:1]
    found = _named(items, name) if name else []
    if "at" in entry and not found:
        require(surface_at, "A look that adds a repaint `at` a point needs Python's `apply_look`.")
        assert surface_at is not None
        return [_added(edits.repaints, surface_at(*entry["at"]), name or Repaint.name)]
    require(
        found or "*" in entry["name"],
        f"There is no {kind} {name!r}. The room has: "
        f"{', '.join(dict.fromkeys(item.name for item in items)) or 'none'}.",
    )
    return found


def apply_to_contents(
    edits: Edits, entries: list[Entry], surface_at: SurfaceAt | None, notes: list[str]
) -> None:
    """`notes` gets whatever has no effect."""
    for entry in entries:
        chosen, kind = _chosen(edits, entry, surface_at), entry["kind"]
        fields = {
            key: tuple(value) if isinstance(value, list) else value
            for key, value in entry.items()
            if key not in ADDRESS
        }
        if not chosen and entry.get("enabled", True):
            notes.append(
                f"The change to {entry['name']!r} has no effect: the room has no such {kind}."
            )
        for item in chosen:
            vars(item).update(fields)
        if chosen and "enabled" not in fields and not any(item.enabled for item in chosen):
            notes.append(f"The change to {entry['name']!r} does not show while that is off.")
