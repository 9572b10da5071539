"""Growing a room with all that is in it, so that the picture stays the same on every frame."""

import bpy
import numpy as np
from mathutils import Matrix

from .. import compat
from .rooms import Room, is_room
from .transforms import lineage, world_matrix


def multiply(data: bpy.types.ID, field: str, factor: float, done: set[int]) -> None:
    """The value and its keys. `done` holds the curves so far, which data may share."""
    setattr(data, field, getattr(data, field) * factor)
    for curve in compat.animation_curves(data):
        if curve.data_path == field and curve.as_pointer() not in done:
            done.add(curve.as_pointer())
            for key in curve.keyframe_points:
                for point in (key.co, key.handle_left, key.handle_right):
                    point.y *= factor
            for modifier in curve.modifiers:
                if modifier.type == "NOISE":
                    modifier.strength *= factor
            curve.update()


def _grow(item: bpy.types.Object, growth: Matrix, scene: bpy.types.Scene) -> None:
    """Keys and drivers set an object's own transform, so an animated one grows by its parent."""
    if item.parent is None and item.animation_data:
        holder = bpy.data.objects.new(f"{item.name} scale", None)
        homes = [each for each in item.users_collection if each.is_editable]
        for collection in homes or [scene.collection]:
            collection.objects.link(holder)
        item.parent, item.matrix_parent_inverse, holder.matrix_world = holder, Matrix(), growth
    elif item.parent is None:
        item.matrix_world = growth @ world_matrix(item)
    else:
        above = world_matrix(item.parent)
        item.matrix_parent_inverse = (
            above.inverted_safe() @ growth @ above @ item.matrix_parent_inverse
        )


def _shown(room: Room) -> list[tuple[bpy.types.Object, bpy.types.Object, np.ndarray]]:
    """Each instance's owner, its object, and the numbers that must not change with the scale."""
    found = []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        item = instance.object
        owner = (instance.parent if instance.is_instance else item).original
        if room.holds(owner) and item.type != "EMPTY":
            numbers = [*(room.room_from_world @ instance.matrix_world).translation, 0.0]
            if item.type == "LIGHT" and item.data.type != "SUN":
                numbers[3] = compat.light_output(item.data, instance.matrix_world)[0]
                numbers[3] /= room.scale**2
            found.append((owner, item.original, np.array(numbers)))
    return found


def rescale(room: Room, factor: float) -> list[str]:
    """Everything grows about the room's origin. Gives the names of the objects that would not."""
    scene, origin, before = room.scene, room.world_from_room.translation, _shown(room)
    growth = Matrix.Translation(origin) @ Matrix.Scale(factor, 4) @ Matrix.Translation(-origin)
    others = {
        above
        for root in scene.objects
        if is_room(root) and root != room.root
        for above in lineage(root)
    }
    held = {item for item in scene.objects if room.holds(item) and item not in others}
    done: set[int] = set()
    for data in {item.data for item in held | {each[1] for each in before}} - {None}:
        if not data.is_editable:
            continue
        if isinstance(data, bpy.types.Camera):
            for field in ("clip_end", "clip_start"):
                multiply(data, field, factor, done)
        elif isinstance(data, bpy.types.Light) and data.type != "SUN":
            if getattr(data, "normalize", True):  # or else its power grows with its area
                multiply(data, "energy", factor**2, done)
            if not data.roomlight.body:
                multiply(data, "shadow_soft_size", factor, done)
            data.roomlight.room_scale *= factor
    for item in held:
        if item.is_editable and held.isdisjoint(lineage(item.parent)):
            _grow(item, growth, scene)

    bpy.context.view_layer.update()
    grown = Room(room.root, scene)
    for repaint in room.settings.repaints:
        repaint.texture_size *= grown.texture_scale / room.texture_scale

    after: dict[bpy.types.Object, list[np.ndarray]] = {}
    for owner, _, numbers in _shown(grown):
        after.setdefault(owner, []).append(numbers)
    for owner, _, numbers in before:
        if after.get(owner) and np.allclose(after[owner][0], numbers, 1e-3, 1e-3):
            del after[owner][0]
    return sorted(owner.name for owner, left in after.items() if left)
