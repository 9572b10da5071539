"""Making a room's Blender objects, and looking through its camera."""

import uuid

import bpy
import numpy as np
from mathutils import Matrix

from roomlight import Repaint
from roomlight.scene.edits import Edits, Holdout
from roomlight.scene.lighting.lights import time_of_day
from roomlight.scene.looks.folding import unfolded
from roomlight.scene.storage.archive import Stored

from ..color import PLAIN_VIEW, choose, from_rec709
from .cameras import CLIP_RANGE, add_camera, matching_camera
from .images import assign_pixels, mask_image, packed_image
from .lights import add_light
from .looks.contents import keep_repaint
from .looks.lights import PICTURES, keep_lights
from .looks.storing import empty_look
from .mattes import LISTINGS, Kind
from .objects.coats import coat_material, has_finish_of
from .objects.materials import principled_material
from .objects.meshes import new_mesh
from .rooms import BlenderRoom, room_roots
from .rooms.members import is_startup_light
from .rooms.surface import add_surface
from .transforms import units_per_metre, world_matrix

ENGINE = "ROOMLIGHT"
ROOM_SPACING = 25.0  # metres between the rooms of one file


def _add_masked(room: BlenderRoom, kind: Kind, edit: Repaint | Holdout) -> bpy.types.PropertyGroup:
    added = LISTINGS[kind].add(room, edit.name)
    added.mask = mask_image(f"{added.name} mask", edit.mask)
    return added


def write_repaint(added: bpy.types.PropertyGroup, repaint: Repaint, room: BlenderRoom) -> None:
    """All of it but its name and its mask."""
    added.enabled = repaint.enabled
    added.texture_size = repaint.texture_size * room.known_scale
    added.texture_rotation = repaint.texture_rotation
    added.texture_offset = np.multiply(repaint.texture_offset, room.known_scale)
    added.use_true_at = repaint.true_at is not None
    if repaint.true_at is not None:
        added.true_at = repaint.true_at
    added.use_roughness = repaint.roughness is not None
    if repaint.roughness is not None:
        added.roughness = repaint.roughness
    if has_finish_of(added, repaint):  # it may be the artist's own material
        return
    has_maps = repaint.roughness_map is not None or repaint.normal_map is not None
    added.material = coat_material(repaint) if has_maps else None
    assign_pixels(added, "texture", f"{added.name} texture", None if has_maps else repaint.texture)
    added.color = from_rec709(np.asarray(repaint.color))  # last, since a texture whitens it


def add_repaint(room: BlenderRoom, repaint: Repaint) -> None:
    write_repaint(_add_masked(room, "REPAINT", repaint), repaint, room)


def _add_look(
    room: BlenderRoom,
    name: str,
    edits: Edits,
    lights: list[bpy.types.Object],
    objects: list[bpy.types.Object],
) -> None:
    """The edits' lists are in the order of these objects, and of the room's repaints."""
    look = empty_look(room, name)
    keep_lights(room, look, list(zip(lights, edits.lights, strict=False)))
    for member, light in zip(look.members, edits.lights, strict=False):
        for field in PICTURES:
            assign_pixels(member, field, f"{light.name} {field}", getattr(light, field, None))
    for entry, repaint in zip(room.settings.repaints, edits.repaints, strict=False):
        if repaint.enabled:
            write_repaint(keep_repaint(look, entry), repaint, room)
    for item, mesh in zip(objects, edits.meshes, strict=True):
        if mesh.enabled:
            look.shown.add().item = item


def _hide_startup_objects(context: bpy.types.Context) -> None:
    """Blender's own cube and light, if still as it made them, would spoil the first render."""
    for item in context.view_layer.objects:
        is_cube = (
            item.type == "MESH"
            and len(item.data.vertices) == 8
            and not item.modifiers
            and item.matrix_world == Matrix()
            and tuple(item.dimensions) == (2, 2, 2)
        )
        if is_cube or is_startup_light(item):
            item.hide_render = True
            item.hide_set(True)


def build_room(
    context: bpy.types.Context, name: str, stored: Stored, camera: bpy.types.Object | None = None
) -> BlenderRoom:
    """`camera` is the user's own, which the room was fitted to."""
    scene, others = context.scene, room_roots(context.scene)
    edits, variants = unfolded(stored.capture, stored.edits, stored.looks)
    _hide_startup_objects(context)
    collection = bpy.data.collections.new(name)
    scene.collection.children.link(collection)
    root = bpy.data.objects.new(name, None)
    collection.objects.link(root)
    root.empty_display_size = 0.2
    units = units_per_metre(scene)
    size = Matrix.Scale(units, 4)
    if camera:
        position, turn, _ = world_matrix(camera).decompose()
        root.matrix_world = (
            Matrix.LocRotScale(position, turn, None)
            @ size
            @ Matrix(stored.capture.camera.world_from_camera).inverted()
        )
    else:
        places = [BlenderRoom(other, scene).world_from_room.translation.x for other in others]
        beside = max(places) + ROOM_SPACING * units if places else 0
        root.matrix_world = Matrix.Translation((beside, 0, 0)) @ size
    root.roomlight.identity, root.roomlight.known_scale = uuid.uuid4().hex, units
    room = BlenderRoom(root, scene)
    room.settings.plate = packed_image(name, stored.plate)
    room.store_origin(stored.origin)
    room.store(stored.capture)
    room.store_corrections(stored.edits.corrections)
    room.settings.camera = camera or add_camera(room)
    add_surface(room, name, stored.edits.surface)
    lights = [add_light(light, room) for light in edits.lights]
    if not others:  # a scene's rooms share one time of day
        scene.roomlight.time_of_day = time_of_day(stored.edits.lights)
    objects = [room.adopt(each.name, new_mesh(each.name, each, each.uv)) for each in edits.meshes]
    for item, mesh in zip(objects, edits.meshes, strict=True):
        data, item.roomlight.shadow = item.data, mesh.shadow
        data.materials.append(principled_material(mesh))
        item.hide_render = not mesh.enabled
        if mesh.normals is None:
            data.shade_flat()
        else:
            data.normals_split_custom_set(np.reshape(mesh.normals, (-1, 3)).tolist())
    for repaint in edits.repaints:
        add_repaint(room, repaint)
    for holdout in stored.edits.holdouts:
        _add_masked(room, "HOLDOUT", holdout)
    for title, variant in variants:
        _add_look(room, title, variant, lights, objects)
    room = BlenderRoom(root, scene)  # one that knows the new objects
    look_through(context, room)
    return room


def _show_in(context: bpy.types.Context, area: bpy.types.Area, room: BlenderRoom) -> None:
    """Fit the rendered picture between the viewport's toolbar and sidebar."""
    space, regions = area.spaces.active, {region.type: region for region in area.regions}
    view, overlay, width = space.region_3d, space.overlay, regions["WINDOW"].width
    view.view_perspective, space.shading.type = "CAMERA", "RENDERED"
    view.view_distance = room.capture.median_depth * room.scale  # orbiting turns about the room
    space.clip_end = max(space.clip_end, CLIP_RANGE[1] * room.scale)
    overlay.show_relationship_lines = overlay.show_floor = False
    overlay.show_axis_x = overlay.show_axis_y = False
    overlay.show_extras = False  # the lights' wires, which would cross the picture
    with context.temp_override(area=area, region=regions["WINDOW"]):
        bpy.ops.view3d.view_center_camera()
    if context.preferences.system.use_region_overlap and width >= regions["WINDOW"].height:
        left, right = (regions[name].width / width for name in ("TOOLS", "UI"))
        # The frame's part of the region's width, as Blender derives it from the zoom.
        part = min((2**0.5 + view.view_camera_zoom / 50) ** 2 / 4, max(1 - left - right, 0.3))
        view.view_camera_zoom = (2 * part**0.5 - 2**0.5) * 50
        view.view_camera_offset[0] = (right - left) / (4 * part)


def look_through(context: bpy.types.Context, room: BlenderRoom) -> None:
    """Set the scene up so that a render is this room's photo, pixel for pixel."""
    scene, render, view = context.scene, context.scene.render, context.scene.view_settings
    context.view_layer.update()
    scene.camera, render.engine = matching_camera(room), ENGINE
    if scene.camera.is_editable:
        scene.camera.roomlight.identity = room.settings.identity
    render.resolution_x, render.resolution_y = room.settings.plate.size
    render.resolution_percentage = 100
    render.pixel_aspect_x = render.pixel_aspect_y = 1
    # The default view transform and dither would each alter the photo.
    choose(scene.display_settings, "display_device", ("sRGB", "sRGB - Display"))
    choose(view, "view_transform", PLAIN_VIEW)
    view.look, view.exposure, view.gamma = "None", 0, 1
    view.use_curve_mapping, render.dither_intensity = False, 0
    if hasattr(view, "use_white_balance"):
        view.use_white_balance = False
    context.view_layer.update()
    context.view_layer.update_render_passes()
    for area in context.screen.areas if context.screen and not bpy.app.background else ():
        if area.type == "VIEW_3D":
            _show_in(context, area, room)
