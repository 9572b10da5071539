"""Simulations in the scene that Hand Off makes."""

import bpy
import numpy as np

from .. import compat
from ..scene.rooms import BlenderRoom
from ..scene.transforms import lineage

ACTING = "COLLISION", "FLUID", "DYNAMIC_PAINT"
CHANNELS = {"location": 0, "rotation_quaternion": 3, "scale": 7}  # where each starts, in a pose


def link_unseen_actors(
    room: BlenderRoom, layer: bpy.types.ViewLayer, scene: bpy.types.Scene
) -> None:
    """Colliders, flows and force fields steer simulations though no render shows them."""
    shown = set(scene.objects)
    actors = [
        item
        for item in layer.objects
        if item not in shown
        and room.holds(item)
        and (
            getattr(item.field, "type", "NONE") != "NONE"
            or any(each.type in ACTING for each in item.modifiers)
        )
    ]
    if actors:
        home = bpy.data.collections.new(f"{scene.name} physics")
        scene.collection.children.link(home)
        for item in actors:
            home.objects.link(item)
        home.hide_render = scene.view_layers[0].layer_collection.children[-1].hide_viewport = True


def _poses(scene: bpy.types.Scene, bodies: list[bpy.types.Object], frames: range) -> np.ndarray:
    """Frames x bodies x 10, from playing the scene."""
    now, poses = scene.frame_current, []
    for frame in frames:
        scene.frame_set(frame)
        parts = (item.matrix_world.decompose() for item in bodies)
        poses.append([(*place, *turn, *size) for place, turn, size in parts])
    scene.frame_set(now)
    found = np.array(poses)
    # A quaternion and its negative are one turn, but motion blur passes between the keys.
    is_flipped = (found[1:, :, 3:7] * found[:-1, :, 3:7]).sum(-1, keepdims=True) < 0
    found[1:, :, 3:7] *= (-1.0) ** is_flipped.cumsum(0)
    return found


def _keyed_empty(name: str, frames: range, poses: np.ndarray) -> bpy.types.Object:
    empty = bpy.data.objects.new(name, None)
    empty.rotation_mode = "QUATERNION"
    for path in CHANNELS:
        empty.keyframe_insert(path, frame=frames[0])
    for curve in compat.animation_curves(empty):
        keys = np.column_stack([frames, poses[:, CHANNELS[curve.data_path] + curve.array_index]])
        curve.keyframe_points.add(len(frames) - 1)
        curve.keyframe_points.foreach_set("co", keys.astype(np.float32).ravel())
        curve.update()
    return empty


def _unshared(item: bpy.types.Object, scene: bpy.types.Scene) -> bpy.types.Object:
    """A copy that takes its place in this scene alone."""
    copy = item.copy()
    for collection in copy.users_collection:  # Blender adds a rigid body's copy to its world
        collection.objects.unlink(copy)
    for collection in (scene.collection, *scene.collection.children):
        if collection in item.users_collection:
            collection.objects.unlink(item)
            collection.objects.link(copy)
    return copy


def key_rigid_bodies(source: bpy.types.Scene, scene: bpy.types.Scene) -> None:
    """Blender crashes on a body in two rigid-body worlds, so the new scene gets keyed copies."""
    if (world := source.rigidbody_world) is None:
        return
    with bpy.context.temp_override(scene=scene):
        bpy.ops.rigidbody.world_remove()
    simulated = world.collection.all_objects if world.enabled and world.collection else ()
    bodies = [item for item in simulated if getattr(item.rigid_body, "type", "") == "ACTIVE"]
    if not bodies:
        return
    start = min(world.point_cache.frame_start, source.frame_start)
    frames = range(start, max(source.frame_end, source.frame_current, start) + 1)
    poses, moving = _poses(source, bodies, frames), set(bodies)
    carried = {above for item in scene.objects for above in lineage(item)}
    copies = {
        item: _unshared(item, scene)
        for item in moving | carried
        if not moving.isdisjoint(lineage(item))
    }
    for item, copy in copies.items():
        copy.parent = copies.get(item.parent, item.parent)
        copy.matrix_parent_inverse = item.matrix_parent_inverse
    for item, own in zip(bodies, poses.swapaxes(0, 1), strict=True):
        target = _keyed_empty(f"{item.name} motion", frames, own)
        copies[item].constraints.new("COPY_TRANSFORMS").target = target
