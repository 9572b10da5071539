"""Which pass each light shines in, and which holds each matte.

Blender asks for the passes before it evaluates the scene, so they are named from the objects alone.
"""

import bpy

from roomlight import Light
from roomlight.scene.edits import Edits, named_mattes
from roomlight.scene.passes import COMBINED, GLOW_GROUP, LONGEST_NAME, light_passes, matte_passes

from .mattes import has_matte
from .objects.instances import instanced_objects
from .rooms import BlenderRoom

SCATTERED = "Instanced lights"
GLOW_PASS = light_passes([("", GLOW_GROUP)])[0]


def _may_scatter(item: bpy.types.Object) -> bool:
    return item.instance_type in ("VERTS", "FACES") or any(
        each.type in ("NODES", "PARTICLE_SYSTEM") for each in item.modifiers
    )


def _group_of(item: bpy.types.Object) -> str | None:
    """Empty for a pass of its own, and None if no light can come of it."""
    contents = [item, *instanced_objects(item)]
    if any(each.type == "LIGHT" for each in contents):
        return item.lightgroup
    return (item.lightgroup or SCATTERED) if any(map(_may_scatter, contents)) else None


def has_own_pass(item: bpy.types.Object) -> bool:
    return _group_of(item) == ""


def _longest_name(room: BlenderRoom) -> int:
    """Blender 4 cuts an EXR channel's whole name, "Layer.Pass.R", at its limit for one part."""
    taken = max(len(f"{layer.name}..R".encode()) for layer in room.scene.view_layers)
    return max(LONGEST_NAME - taken, len(GLOW_PASS))


def passes_by_owner(room: BlenderRoom, as_mixed: bool = True) -> dict[bpy.types.Object, str]:
    """For each light and instancer. `as_mixed` keeps the names that the mixer is wired to."""
    groups = {
        item: group
        for item in sorted(room.objects(), key=lambda item: (item.type != "LIGHT", item.name_full))
        if (group := _group_of(item)) is not None
    }
    kept = {
        each.light: each.name
        for each in room.scene.roomlight.mixed
        if as_mixed and groups.get(each.light) == ""
    }
    free = [item for item in groups if item not in kept]
    names = light_passes(
        [("", GLOW_GROUP)]
        + [(label_of(name), "") for name in kept.values()]
        + [(item.name, groups[item]) for item in free],
        _longest_name(room),
    )
    named = dict(zip([*kept, *free], names[1:], strict=True))
    return {item: named[item] for item in groups}


def label_of(name: str) -> str:
    return name.removeprefix(f"{COMBINED}_")


def pass_names(room: BlenderRoom) -> list[str]:
    has_objects = any(
        (item.animation_data or not item.hide_render)
        and (item.instance_collection or item.type not in ("EMPTY", "CAMERA", "LIGHT"))
        and not item.roomlight.is_surface
        for item in room.objects()
    )
    return list(dict.fromkeys([*passes_by_owner(room).values(), *[GLOW_PASS] * has_objects]))


def assign_passes(room: BlenderRoom, owners: dict[Light, bpy.types.Object]) -> dict[Light, str]:
    """Set each light's group so that the backend gives its pass the name that Blender expects."""
    names = passes_by_owner(room)
    for light, owner in owners.items():
        light.group = label_of(names[owner])
    return {light: names[owner] for light, owner in owners.items()}


def named_matte_passes(room: BlenderRoom) -> list[tuple[str, str]]:
    """Each matte's name and its pass. One that is switched off keeps its pass, which is black."""
    lights = [item for item in room.lights() if has_matte(room, item)]
    names = [each.name for each in (*lights, *room.settings.repaints, *room.settings.holdouts)]
    names += [name for name, _ in named_mattes(room.capture, Edits())]
    return list(zip(names, matte_passes(names, _longest_name(room)), strict=True))


def matte_routes(room: BlenderRoom, edits: Edits) -> dict[str, str]:
    """From the backend's name for each matte's pass to Blender's, which is empty if it has none."""
    free, routes = named_matte_passes(room), {}
    names = [name for name, _ in named_mattes(room.capture, edits)]
    for name, theirs in zip(names, matte_passes(names), strict=True):
        routes[theirs] = next((ours for each, ours in free if each == name), "")
        free = [each for each in free if each[1] != routes[theirs]]
    return routes
