"""Correcting a room's size. Its lights grow with it, and the artist's objects only move."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import bpy
import numpy as np
from mathutils import Matrix, Vector

from .. import compat
from .lights import power_in_room
from .objects.extents import shown_points
from .rooms import BlenderRoom, is_room
from .transforms import bounds, lineage, units_per_metre, world_matrix

TOUCHING = 0.01  # metres
SOLID = "MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD", "VOLUME", "ARMATURE"
Shown = dict[bpy.types.Object, list[np.ndarray]]


def _map_keys(curve: bpy.types.FCurve, factor: float, offset: float, done: set[int]) -> None:
    """`done` holds the curves so far, which several owners may share."""
    if curve.as_pointer() in done:
        return
    done.add(curve.as_pointer())
    for key in curve.keyframe_points:
        for point in (key.co, key.handle_left, key.handle_right):
            point.y = point.y * factor + offset
    for modifier in curve.modifiers:
        if modifier.type == "NOISE":
            modifier.strength *= factor
    curve.update()


def multiply(data: bpy.types.ID, field: str, factor: float, done: set[int]) -> None:
    """The value and its keys."""
    setattr(data, field, getattr(data, field) * factor)
    for curve in compat.animation_curves(data):
        if curve.data_path == field:
            _map_keys(curve, factor, 0, done)


def _transform(item: bpy.types.Object, change: Matrix, scene: bpy.types.Scene) -> None:
    """Keys and drivers set an object's own transform, so an animated one changes by its parent."""
    if item.parent is None and item.animation_data:
        holder = bpy.data.objects.new(f"{item.name} scale", None)
        homes = [each for each in item.users_collection if each.is_editable]
        for collection in homes or [scene.collection]:
            collection.objects.link(holder)
        item.parent, item.matrix_parent_inverse, holder.matrix_world = holder, Matrix(), change
    elif item.parent is None:
        item.matrix_world = change @ world_matrix(item)
    else:
        above = world_matrix(item.parent)
        item.matrix_parent_inverse = (
            above.inverted_safe() @ change @ above @ item.matrix_parent_inverse
        )


def _move(item: bpy.types.Object, shift: Vector, factor: float, done: set[int]) -> None:
    """By `shift` in the world on this frame. Its keyed path grows by `factor`."""
    if item.parent:
        shift = (
            world_matrix(item.parent) @ item.matrix_parent_inverse
        ).to_3x3().inverted_safe() @ shift
    offset = item.location + shift - item.location * factor
    item.location += shift
    for curve in compat.animation_curves(item):
        if curve.data_path == "location":
            _map_keys(curve, factor, offset[curve.array_index], done)


def _top(item: bpy.types.Object, among: set[bpy.types.Object]) -> bpy.types.Object:
    return [each for each in lineage(item) if each in among][-1]


def _assets(free: set[bpy.types.Object]) -> dict[bpy.types.Object, np.ndarray]:
    """The top of each family of the artist's that has a shape, with the family's bounds."""
    points = shown_points(free, bpy.context.evaluated_depsgraph_get())
    families: dict[bpy.types.Object, list[np.ndarray]] = defaultdict(list)
    for item in free:
        if item in points:
            families[_top(item, free)] += [points[item].min(0), points[item].max(0)]
        elif (item.type in SOLID or item.instance_collection) and not item.visible_get():
            families[_top(item, free)] += [*bounds(item)]
    return {top: np.array([np.min(ends, 0), np.max(ends, 0)]) for top, ends in families.items()}


def _feet(
    assets: dict[bpy.types.Object, np.ndarray], touching: float
) -> dict[bpy.types.Object, Vector]:
    """The spot that each stands on. Those that touch, as a vase and its table do, stand as one."""
    low, high = np.reshape(list(assets.values()), (-1, 2, 3)).swapaxes(0, 1)
    piles = np.arange(len(assets))
    for index in range(len(assets)):
        near = ((low <= high[index] + touching) & (high >= low[index] - touching)).all(1)
        piles[np.isin(piles, piles[near])] = index
    feet = {}
    for item, pile in zip(assets, piles, strict=True):
        lowest = np.where(piles == pile, low[:, 2], np.inf)
        on_ground = lowest <= lowest.min() + touching
        middle = (low[on_ground].min(0) + high[on_ground].max(0)) / 2
        feet[item] = Vector((middle[0], middle[1], lowest.min()))
    return feet


def _helpers(item: bpy.types.Object) -> Iterator[bpy.types.Object]:
    """Those by which its modifiers shape it, such as a lattice or an array's empty."""
    for modifier in item.modifiers:
        values = [getattr(modifier, each.identifier) for each in modifier.bl_rna.properties]
        yield from (each for each in values if isinstance(each, bpy.types.Object))


def _shown(room: BlenderRoom, shifts: dict[bpy.types.Object, Vector]) -> Shown:
    """For each owner's instances, the numbers that must not change with the scale.

    An object in `shifts` has its place in the world, plus that; any other, its place in the room.
    """
    found = defaultdict(list)
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        item, matrix = instance.object, instance.matrix_world
        owner = (instance.parent if instance.is_instance else item).original
        if room.holds(owner) and item.type != "EMPTY":
            at = matrix.translation
            place = at + shifts[owner] if owner in shifts else room.room_from_world @ at
            power = power_in_room(item, matrix, room) if item.type == "LIGHT" else 0
            found[owner].append(np.array([*place, power]))
    return found


def _grow_data(
    held: set[bpy.types.Object], kept: Collection[bpy.types.Object], factor: float, done: set[int]
) -> None:
    """Of the lights and cameras. Those that are part of a `kept` object keep their size."""
    is_kept = {item.data: item in kept for item in held}
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.is_instance and instance.parent.original in held:
            is_kept.setdefault(instance.object.original.data, instance.parent.original in kept)
    for data, keeps_size in is_kept.items():
        if isinstance(data, bpy.types.Camera) and data.is_editable:
            for field in ("clip_end", "clip_start"):
                multiply(data, field, factor, done)
        elif isinstance(data, bpy.types.Light) and data.is_editable and data.type != "SUN":
            if keeps_size or compat.is_normalized(data):  # or else its power grows with its area
                multiply(data, "energy", factor**2, done)
            if not (keeps_size or data.roomlight.body):
                multiply(data, "shadow_soft_size", factor, done)


def rescale(room: BlenderRoom, factor: float) -> list[str]:
    """About the room's origin. Gives the names of the objects that would not follow."""
    scene, origin, known_scale = room.scene, room.world_from_room.translation, room.known_scale
    growth = Matrix.Translation(origin) @ Matrix.Scale(factor, 4) @ Matrix.Translation(-origin)
    others = {
        above
        for root in scene.objects
        if is_room(root) and root != room.root
        for above in lineage(root)
    }
    held = {item for item in scene.objects if room.holds(item) and item not in others}
    parts = (room.root, room.camera, *room.surfaces)
    free = held - {above for part in parts for above in lineage(part)}
    feet = _feet(_assets(free), TOUCHING * units_per_metre(scene))
    for item in free:
        if (foot := feet.get(_top(item, free))) is not None:
            feet = {_top(each, free): foot for each in _helpers(item) if each in free} | feet
    shifts = {
        item: growth @ feet[top] - feet[top]
        for item in held
        for top in lineage(item)
        if top in feet
    }
    before, done = _shown(room, shifts), set[int]()

    _grow_data(held, shifts, factor, done)
    editable = [item for item in held if item.is_editable]
    for item in editable:
        if item not in feet and held.isdisjoint(lineage(item.parent)):
            _transform(item, growth, scene)
    room.settings.known_scale = known_scale * factor
    kept = (each for look in room.settings.looks for each in look.repaints)
    for repaint in (*room.settings.repaints, *kept):
        repaint.texture_size *= factor
        repaint.texture_offset *= factor
    bpy.context.view_layer.update()
    for item in editable:
        if item in feet:
            if not held.isdisjoint(lineage(item.parent)):
                _transform(item, growth.inverted(), scene)
            _move(item, shifts[item], factor, done)
    bpy.context.view_layer.update()

    after = _shown(BlenderRoom(room.root, scene), dict.fromkeys(shifts, Vector()))
    return sorted(
        owner.name
        for owner, numbers in after.items()
        if len(numbers) != len(before[owner]) or not np.allclose(numbers, before[owner], 1e-3, 1e-3)
    )
