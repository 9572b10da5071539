"""A look's repaints, and which objects it shows."""

import uuid
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
from bpy.types import PropertyGroup

from roomlight import Repaint

from ..gather import read_repaint
from ..images import assign_image, read_matte
from ..mattes import LISTINGS
from ..rooms import BlenderRoom
from ..scaling import SOLID


def _copy_paint(source: PropertyGroup, target: PropertyGroup) -> None:
    """All but the name and the mask. Pictures go first, since a texture whitens the colour."""
    fields = [each for each in source.bl_rna.properties if not each.is_readonly]
    for each in sorted(fields, key=lambda each: each.type != "POINTER"):
        if (name := each.identifier) not in ("name", "mask"):
            (assign_image if each.type == "POINTER" else setattr)(
                target, name, getattr(source, name)
            )


def keep_repaint(look: PropertyGroup, repaint: PropertyGroup) -> PropertyGroup:
    """Its mask stays with the repaint, so that every look has the strokes that are drawn later."""
    repaint.identity = repaint.identity or uuid.uuid4().hex
    kept = look.repaints.add()
    kept.name = repaint.name
    _copy_paint(repaint, kept)
    return kept


def forget_repaints(look: PropertyGroup) -> None:
    for kept in look.repaints:
        for name in ("mask", "texture", "material"):
            assign_image(kept, name, None)
    look.repaints.clear()


def recall_repaints(room: BlenderRoom, look: PropertyGroup) -> None:
    """One that has been removed comes back."""
    repaints = room.settings.repaints
    for repaint in repaints:
        repaint.enabled = False
    for kept in look.repaints:
        repaint = next((each for each in repaints if each.identity == kept.identity), None)
        if repaint is None:
            repaint = LISTINGS["REPAINT"].add(room, kept.name)
            repaint.mask = kept.mask
        _copy_paint(kept, repaint)
    present = {each.identity for each in repaints}
    for kept in (each for other in room.settings.looks for each in other.repaints):
        if kept.identity in present:
            assign_image(kept, "mask", None)


def recalled_repaints(room: BlenderRoom, look: PropertyGroup) -> list[Repaint]:
    """Those that `recall_repaints` would leave on, in that order."""
    kept = {each.identity: each for each in look.repaints}
    pairs = [(kept.pop(each.identity, None), each) for each in room.settings.repaints]
    return [
        read_repaint(paint, owner.name, matte, room)
        for paint, owner in (*pairs, *((each, each) for each in kept.values()))
        if paint and (matte := read_matte(owner.mask))
    ]


def furniture(room: BlenderRoom) -> list[bpy.types.Object]:
    """The objects that a look shows or hides."""
    return [
        item
        for item in room.objects()
        if (item.type in SOLID or item.instance_collection)
        and item.is_editable
        and not item.roomlight.is_surface
    ]


def _hiding(layer: bpy.types.LayerCollection, item: bpy.types.Object) -> Iterator[tuple[Any, str]]:
    """The switches that can hide the object, of the collections on one way down to it."""
    for child in layer.children:
        if item in child.collection.all_objects[:]:
            yield from ((child, name) for name in ("exclude", "hide_viewport"))
            yield from ((child.collection, name) for name in ("hide_render", "hide_viewport"))
            yield from _hiding(child, item)
            return


def show_only(
    room: BlenderRoom,
    layer: bpy.types.ViewLayer,
    shown: Collection[bpy.types.Object],
    undo: ExitStack,
) -> None:
    """Of the furniture. Lights among `shown` have their collections shown. `undo` takes it back."""

    def put(owner: Any, name: str, value: bool) -> None:
        if getattr(owner, name) != value:
            undo.callback(setattr, owner, name, not value)
            setattr(owner, name, value)

    rendered, pieces = room.rendered_objects(layer), furniture(room)
    for item in shown:
        if item not in rendered or (item in pieces and not item.visible_get(view_layer=layer)):
            for switch in _hiding(layer.layer_collection, item):
                put(*switch, False)
    layer.update()
    for item in pieces:
        put(item, "hide_render", item not in shown)
        if item in shown:
            put(item, "hide_viewport", False)
            if item.hide_get(view_layer=layer):
                undo.callback(item.hide_set, True, view_layer=layer)
                item.hide_set(False, view_layer=layer)


def shown_by(room: BlenderRoom, look: PropertyGroup) -> list[bpy.types.Object]:
    present = set(furniture(room))
    return [each.item for each in look.shown if each.item in present]


@contextmanager
def furnished(
    room: BlenderRoom, layer: bpy.types.ViewLayer, look: PropertyGroup | None
) -> Iterator[None]:
    """Meanwhile the scene shows the look's objects."""
    with ExitStack() as undo:
        if look and look.is_whole:
            show_only(room, layer, shown_by(room, look), undo)
        yield
