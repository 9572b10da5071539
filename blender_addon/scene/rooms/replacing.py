"""Putting another file of the same view in the place of a room's photo."""

import json
from typing import Any

import bpy

from roomlight.scene.looks.applying import exposed
from roomlight.scene.matte import Matte

from ..images import assign_image, mask_image, packed_image, read_matte
from ..scaling import multiply
from .room import BlenderRoom


def masked(room: BlenderRoom) -> list[tuple[bpy.types.PropertyGroup, Matte, str]]:
    """Each holder of a mask, its matte, and the kind of edge that it has."""
    settings = room.settings
    paints = [*settings.repaints, *(each for look in settings.looks for each in look.repaints)]
    pairs = [(each, "surface") for each in paints] + [(each, "thing") for each in settings.holdouts]
    return [(each, matte, kind) for each, kind in pairs if (matte := read_matte(each.mask))]


def replace_photo(room: BlenderRoom, name: str, sent: list[Matte], result: Any) -> None:
    """`result` is the backend's, for the mattes that were `sent`."""
    plate, origin, capture, mattes, gain = result
    settings, render, old = room.settings, room.scene.render, room.settings.plate
    new = {was.key: now for was, now in zip(sent, mattes, strict=True) if was.key != now.key}
    for holder, matte, _ in masked(room):
        if matte.key in new:
            assign_image(holder, "mask", None)  # which frees its name
            holder.mask = mask_image(f"{holder.name} mask", new[matte.key])
    done = set[int]()
    for data in {item.data for item in room.lights() if item.data.is_editable}:
        multiply(data, "energy", gain, done)
    for look in settings.looks:
        look.lights = json.dumps(exposed(json.loads(look.lights), gain))
    is_full_size = (render.resolution_x, render.resolution_y) == old.size[:]
    old.user_remap(packed_image(name, plate))
    bpy.data.images.remove(old)
    room.store_origin(origin)
    room.store(capture)
    if is_full_size:
        render.resolution_x, render.resolution_y = settings.plate.size
    room.root.update_tag()
