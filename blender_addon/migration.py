"""Bringing a room from an older file up to date, once, as it is opened, linked or appended.

No other module knows the older formats. Nothing here starts the backend.
"""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import bpy

from roomlight import RoomlightError
from roomlight.scene.storage import archive

from . import compat
from .scene.images import OURS
from .scene.looks.lights import migrate_looks
from .scene.rooms import BlenderRoom, is_room


def _is_old(item: bpy.types.Object) -> bool:
    """Merely reading `roomlight` would give that property to every object of every file."""
    is_ours = item.is_property_set("roomlight") and is_room(item)
    return is_ours and item.roomlight.format < archive.FORMAT_VERSION


def _from_format_1(room: BlenderRoom, parts: list[bpy.types.Object]) -> None:
    """Its parts had no identity, and a repaint's texture size was in the room's own units."""
    settings = room.settings
    # The same each time, since a linked room is migrated anew whenever its library is read.
    identity = hashlib.sha256(f"{settings.capture_id}{room.root.name}".encode()).hexdigest()[:32]
    for item in {*parts, *room.root.children_recursive}:
        if item.type == "LIGHT" and item.data.roomlight.source >= 0:
            item.data.roomlight.identity = item.data.roomlight.identity or identity
            item.data.update_tag()
        elif item in (room.root, room.camera) or item.roomlight.is_surface:
            item.roomlight.identity = identity
    for repaint in settings.repaints:
        repaint.texture_size *= room.scale


def _from_format_2(room: BlenderRoom) -> None:
    """It held its photo's path, and its lights' watts counted at whatever scale it had."""
    settings = room.settings
    settings.known_scale = room.scale
    compat.forget_property(room.root, "photo_path")
    for repaint in settings.repaints:
        if repaint.mask and repaint.mask.packed_file and repaint.mask.name.startswith(repaint.name):
            repaint.mask[OURS] = True


def _migrate(items: Iterable[bpy.types.Object], scene: bpy.types.Scene) -> None:
    rooms = [BlenderRoom(item, scene) for item in items if _is_old(item)]
    # Rooms without identities are told apart by place, so all are sorted out before any changes.
    for room, parts in [(room, room.objects()) for room in rooms]:
        with suppress(RoomlightError):  # a damaged room stays as it is, and says so when it is used
            capture, corrections = room.capture, room.corrections
            if not room.settings.identity:
                _from_format_1(room, parts)
            if not room.settings.known_scale:
                _from_format_2(room)
                migrate_looks(room)
            room.store(capture)
            room.store_corrections(corrections)


@bpy.app.handlers.persistent
def migrate_all(*arguments: Any) -> None:
    for scene in bpy.data.scenes:
        _migrate(scene.objects, scene)


@bpy.app.handlers.persistent
def _on_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    """A room that was linked or appended shows itself here, in every version of Blender."""
    updated = (each.id.original for each in depsgraph.updates if each.id.id_type == "OBJECT")
    if any(map(_is_old, updated)):
        migrate_all()


HANDLERS = {
    "load_post": migrate_all,
    "depsgraph_update_post": _on_update,
    "render_init": migrate_all,  # for a file that was open before the add-on was enabled
}


def register() -> None:
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
