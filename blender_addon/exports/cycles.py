"""A second scene that renders the inserted objects with Cycles, over the relit photo."""

from collections.abc import Iterator

import bpy
import numpy as np

from roomlight.scene.camera import size_of
from roomlight.scene.edits import Edits, Triangles
from roomlight.scene.matte import OPAQUE, Matte

from .. import compat
from ..scene.cameras import differences
from ..scene.images import float_image
from ..scene.lights import add_light, is_animated, read_light
from ..scene.mattes import nearest_codes
from ..scene.objects.materials import textured_material
from ..scene.objects.meshes import new_mesh, picture_uv
from ..scene.profiles import is_shaped
from ..scene.rooms import BlenderRoom
from ..scene.transforms import lineage, world_matrix
from .lights import is_shut_out, shine_as, sunbeams
from .override import spare_from_override
from .physics import key_rigid_bodies, link_unseen_actors
from .stage import Stage, add_shell

HOLE_MARGIN = 0.012  # of the picture, around each lamp and window, which must not shadow itself
PLAIN_NODES = "R_LAYERS", "COMPOSITE", "GROUP_OUTPUT", "VIEWER", "REROUTE"


def _is_plain(data: bpy.types.Light) -> bool:
    """Whether Cycles renders it as Roomlight does."""
    return data.roomlight.kind == "LAMP" and not (data.roomlight.lobes or data.roomlight.body)


def _for_cycles(original: bpy.types.Object, room: BlenderRoom) -> Iterator[bpy.types.Object]:
    """The light itself if that will do, or else a copy with the same parent and animation."""
    light = read_light(original, world_matrix(original), room)
    if is_shut_out(light):
        return
    growth = round(room.scale / room.scale_of(original), 4)
    is_ready = original.is_shadow_catcher and not original.visible_camera and growth == 1
    if is_ready and _is_plain(original.data) and not is_shaped(light):
        yield original
        return
    item = original.copy()
    item.data, item.name = original.data.copy(), f"{original.name} for Cycles"
    item.is_shadow_catcher = True  # its light is in the relit photo already
    shine_as(item, light, room, growth)
    yield item


def _shown(layer: bpy.types.LayerCollection) -> Iterator[tuple[bpy.types.Object, str]]:
    """The objects that render on any frame, each with the switch that hides it from the camera."""
    if layer.exclude or layer.collection.hide_render:
        return
    switch = "holdout" if layer.holdout else "indirect_only" if layer.indirect_only else ""
    for item in layer.collection.objects:
        if not item.hide_render or item.animation_data:
            yield item, switch
    for child in layer.children:
        yield from ((item, own or switch) for item, own in _shown(child))


def _link_objects(room: BlenderRoom, layer: bpy.types.ViewLayer, copy: BlenderRoom) -> None:
    scene, layers = copy.scene, [layer, *(each.view_layers[0] for each in room.scenes[1:])]
    homes = {"": scene.collection}
    shown = dict(pair for each in layers for pair in _shown(each.layer_collection))
    for item, switch in shown.items():
        if item.roomlight.is_surface or item == room.root or not room.holds(item):
            continue
        if switch not in homes:
            homes[switch] = bpy.data.collections.new(f"{scene.name} {switch.replace('_', ' ')}")
            scene.collection.children.link(homes[switch])
            setattr(scene.view_layers[0].layer_collection.children[-1], switch, True)
        for each in _for_cycles(item, room) if item.type == "LIGHT" else [item]:
            homes[switch].objects.link(each)
    if scene.camera and scene.camera not in set(scene.objects):
        scene.collection.objects.link(scene.camera)


def _empty_copy(source: bpy.types.Scene, layer: bpy.types.ViewLayer) -> bpy.types.Scene:
    """With every setting and this one view layer, and nothing to see."""
    scene = source.copy()
    for each in [each for each in scene.view_layers if each.name != layer.name]:
        scene.view_layers.remove(each)
    for links in (scene.collection.children, scene.collection.objects):
        for each in list(links):
            links.unlink(each)
    scene.world = scene.background_set = None
    scene.view_layers[0].use = scene.render.use_compositing = True
    if hasattr(layer, "world_override"):
        scene.view_layers[0].world_override = None
    scene.render.use_sequencer = False
    compat.clear_compositor(scene)
    return scene


def _within_border(plate: np.ndarray, render: bpy.types.RenderSettings) -> np.ndarray:
    if not (render.use_border and render.use_crop_to_border):
        return plate
    height, width = plate.shape[:2]
    return plate[
        round((1 - render.border_max_y) * height) : round((1 - render.border_min_y) * height),
        round(render.border_min_x * width) : round(render.border_max_x * width),
    ]


def _picture_node(
    scene: bpy.types.Scene, name: str, pixels: np.ndarray, height: float
) -> bpy.types.NodeSocket:
    """An image in the compositor, which fills the render."""
    tree, _ = compat.compositor(scene)
    node, fitted = tree.nodes.new("CompositorNodeImage"), tree.nodes.new("CompositorNodeScale")
    node.image, node.location.y = float_image(name, _within_border(pixels, scene.render)), height
    compat.scale_to_render(fitted)
    tree.links.new(node.outputs[0], fitted.inputs[0])
    return fitted.outputs[0]


def _in_front(room: BlenderRoom, edits: Edits, plate: np.ndarray) -> np.ndarray | None:
    """The parts of the relit photo that no object may cover, as premultiplied RGBA."""
    masks = [each.mask for each in edits.holdouts] + [room.capture.overlay]
    codes = [nearest_codes(Matte.of(each), size_of(plate)) for each in masks if each is not None]
    if not codes:
        return None
    alpha = np.max(codes, axis=0)[..., None] / np.float32(OPAQUE)
    return np.dstack([plate[..., :3] * alpha, alpha])


def hand_off_notices(room: BlenderRoom, context: bpy.types.Context) -> Iterator[str]:
    lights = []
    for instance in context.evaluated_depsgraph_get().object_instances:
        item = instance.object.original
        owner = instance.parent.original if instance.is_instance else item
        if item.type == "LIGHT" and room.holds(owner):
            lights += [item, owner]
            if instance.is_instance and not _is_plain(item.data):
                yield (
                    f"In Cycles, the instances of {item.name!r} lack its lobes and daylight. Make "
                    "them real, and hand off again."
                )
    moving = (each for light in {*lights, *room.lights()} for each in lineage(light))
    if room.settings.sequence or any(map(is_animated, moving)):
        yield (
            f"The relit photo and the windows' daylight are those of frame "
            f"{room.scene.frame_current}. For an animation, render the room's frames without the "
            "objects, and open them in the compositor's Image node."
        )
    for item in room.rendered_objects(context.view_layer):
        if item.instance_collection and not item.visible_get() and room.holds(item):
            yield f"The relit photo lacks any lights of the hidden {item.name!r}. Show it first."
    if room.scene.rigidbody_world:
        yield (
            "The new scene has keyed copies of the rigid bodies. Hand off again if you change "
            "their simulation."
        )
    nodes = getattr(compat.active_compositor(room.scene), "nodes", ())
    if any(node.type not in PLAIN_NODES for node in nodes):
        yield (
            "The compositor's nodes stay in the room's scene. Copy those that you need into the "
            "new one, after its Alpha Over."
        )
    if room.scene.camera and differences(room.scene.camera, room):
        yield (
            "The scene's camera is not the photo's, so the objects will not line up with it. Press "
            "Look Through Camera, and hand off again."
        )


def _catcher(room: BlenderRoom, surface: Triangles) -> bpy.types.Mesh:
    capture = room.capture
    uv = capture.camera.project(surface.vertices)[0]
    is_open = np.zeros(len(uv), bool)
    for mask in (source.light.mask for source in capture.sources if source.light.mask is not None):
        for offset in HOLE_MARGIN * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]):
            x, y = ((uv + offset).clip(0, 0.9999) * mask.shape[::-1]).astype(int).T
            is_open |= mask[y, x]
    faces = surface.faces[~is_open[surface.faces].any(1)]
    mesh = new_mesh(
        f"{room.root.name} catcher", Triangles(surface.vertices, faces), picture_uv(uv)[faces]
    )
    mesh.materials.append(
        textured_material(
            mesh.name, float_image(f"{room.root.name} albedo", capture.albedo), "BsdfDiffuse"
        )
    )
    mesh.shade_smooth()
    return mesh


def hand_off(
    room: BlenderRoom, layer: bpy.types.ViewLayer, edits: Edits, plate: np.ndarray, stage: Stage
) -> bpy.types.Scene:
    """The camera, the objects and plain lights are shared with the room's scene."""
    scene = _empty_copy(room.scene, layer)
    scene.name = f"{room.root.name} Cycles"
    scene.render.engine, scene.render.film_transparent = "CYCLES", True
    scene.view_layers[0].cycles.use_pass_shadow_catcher = True

    root = room.adopt(f"{room.root.name} for Cycles", None, scene.collection)
    copy = BlenderRoom(root, scene)
    catchers = [
        copy.adopt("Shadow catcher", _catcher(room, edits.surface or room.depth_mesh[0])),
        add_shell(copy, room.capture.camera, stage),
    ]
    for item in catchers:
        item.is_shadow_catcher = True
    spare_from_override(scene.view_layers[0], catchers)
    _link_objects(room, layer, copy)
    link_unseen_actors(room, layer, scene)
    key_rigid_bodies(room.scene, scene)
    for beam in sunbeams(edits.lights):
        add_light(beam, copy)

    tree, final = compat.compositor(scene)
    layers = compat.find_or_add(tree, "CompositorNodeRLayers")
    layers.scene, layers.layer = scene, layer.name
    scene.view_layers[0].update_render_passes()
    behind = _picture_node(scene, f"{room.root.name} relit", plate, 700)
    # Unlike a shadow in the alpha, this pass also holds the light that objects give the room.
    caught = compat.mix_colors(tree, "MULTIPLY", behind, layers.outputs["Shadow Catcher"])
    picture = compat.alpha_over(tree, caught, layers.outputs[0])
    if (front := _in_front(room, edits, plate)) is not None:
        over = _picture_node(scene, f"{room.root.name} in front", front, 1100)
        picture = compat.alpha_over(tree, picture, over)
    tree.links.new(picture, final)
    return scene
