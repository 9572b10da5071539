"""A second scene that renders the inserted objects with Cycles, over the relit photo."""

import bpy
import numpy as np
from mathutils import Matrix

from roomlight import SG, Ambient, Lamp, Light, Window
from roomlight.scene.edits import Edits, Triangles
from roomlight.scene.lighting.lights import lobe_density
from roomlight.scene.vectors import frame, unit

from .. import compat
from ..color import PLAIN_VIEW, choose, from_rec709
from .images import float_image
from .lights import add_light
from .materials import shader_node, textured_material
from .meshes import new_mesh, picture_uv
from .rooms import Room, rendered_objects

HOLE_MARGIN = 0.012  # of the picture, around each lamp and window, which must not shadow itself
FILL_RADIUS = 0.3  # in median depths


def _shape_emission(
    data: bpy.types.Light, even: float, lobes: list[SG], to_travel: np.ndarray, energy: float
) -> None:
    """Scale a light by `even` plus its lobes, along each outgoing direction."""
    tree = compat.blank_nodes(data)
    outgoing, total = shader_node(tree, "NewGeometry").outputs["Incoming"], (even,) * 3
    for lobe in lobes:
        cosine = shader_node(
            tree,
            "VectorMath",
            {0: outgoing, 1: tuple(unit(to_travel @ lobe.direction))},
            operation="DOT_PRODUCT",
        ).outputs["Value"]
        exponent = shader_node(
            tree,
            "Math",
            {0: cosine, 1: lobe.sharpness, 2: -lobe.sharpness},
            operation="MULTIPLY_ADD",
        ).outputs[0]
        falloff = shader_node(tree, "Math", {0: exponent}, operation="EXPONENT").outputs[0]
        peak = (
            from_rec709(np.asarray(lobe.color))
            * lobe.intensity
            * energy
            * lobe_density(lobe.sharpness)
        )
        total = shader_node(
            tree, "VectorMath", {0: falloff, 1: tuple(peak), 2: total}, operation="MULTIPLY_ADD"
        ).outputs[0]
    shader_node(
        tree, "OutputLight", {"Surface": shader_node(tree, "Emission", {"Color": total}).outputs[0]}
    )


def _sunbeam(window: Window) -> Lamp | None:
    """The sun as a narrow area light outside the glass: Cycles could not sample so sharp a lobe."""
    to_sun, rotation = unit(window.sun.direction), np.asarray(window.rotation)
    if window.sun.intensity <= 0 or to_sun @ rotation[:, 2] <= 0:
        return None
    axes = frame(to_sun)
    width, height, standoff = np.abs(axes.T @ (rotation[:, :2] * window.size)).sum(1)
    irradiance = window.power * window.sun.intensity / np.prod(window.size)
    return Lamp(
        name=f"{window.name} sun",
        shape="rectangle",
        size=(width, height),
        angle=min(4.9 / np.sqrt(window.sun.sharpness + 1e-3), np.pi),
        position=window.position + to_sun * standoff / 2,
        rotation=axes,
        power=irradiance * width * height,
        color=np.multiply(window.color, window.sun.color),
    )


def _add_cycles_light(light: Light, copy: Room, median_depth: float) -> None:
    item = add_light(light, copy)
    turn = np.array(copy.root.matrix_world.to_quaternion().to_matrix())
    if isinstance(light, Window):
        _shape_emission(item.data, 0, [light.sky, light.ground], -turn, np.pi)
        if beam := _sunbeam(light):
            add_light(beam, copy)
    elif isinstance(light, Ambient):
        item.data.shadow_soft_size, item.visible_glossy = (
            FILL_RADIUS * median_depth * copy.scale,
            False,
        )
    elif isinstance(light, Lamp) and light.lobes:
        _shape_emission(
            item.data,
            max(1 - sum(lobe.intensity for lobe in light.lobes), 0),
            light.lobes,
            turn @ light.rotation,
            4 * np.pi,
        )


def _catcher(room: Room, surface: Triangles) -> bpy.types.Mesh:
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


def hand_off(room: Room, edits: Edits, plate: np.ndarray) -> bpy.types.Scene:
    """The camera and the objects are shared with the room's scene, and editable in either."""
    source, scene = room.scene, bpy.data.scenes.new(f"{room.root.name} Cycles")
    render = scene.render
    render.engine, render.film_transparent, render.dither_intensity = "CYCLES", True, 0
    render.resolution_x, render.resolution_y = plate.shape[1::-1]
    scene.camera = source.camera
    choose(scene.view_settings, "view_transform", PLAIN_VIEW)
    scene.frame_start = source.frame_start
    scene.frame_end = source.frame_end
    scene.frame_current = source.frame_current
    render.fps, render.fps_base = source.render.fps, source.render.fps_base
    for item in {source.camera, *rendered_objects(bpy.context.view_layer.layer_collection)}:
        if item == source.camera or (
            item.type != "LIGHT"
            and not item.roomlight.is_surface
            and item != room.root
            and room.holds(item)
        ):
            scene.collection.objects.link(item)

    root = bpy.data.objects.new(f"{room.root.name} for Cycles", None)
    scene.collection.objects.link(root)
    root.matrix_world = Matrix(room.root.matrix_world)
    copy = Room(root, scene)
    copy.adopt(
        "Shadow catcher", _catcher(room, edits.surface or room.depth_mesh[0])
    ).is_shadow_catcher = True
    for light in edits.lights:
        if light.enabled:
            _add_cycles_light(light, copy, room.capture.median_depth)

    # The depth mesh is open behind the camera; the world stands in for the light that would bounce
    # there.
    scene.world = bpy.data.worlds.new(scene.name)
    tree = compat.blank_nodes(scene.world)
    background = shader_node(
        tree,
        "Background",
        {"Color": (*from_rec709(np.median(plate[::8, ::8], axis=(0, 1))), 1)},
    )
    shader_node(tree, "OutputWorld", {"Surface": background.outputs[0]})

    tree, final = compat.compositor(scene)
    layers = compat.find_or_add(tree, "CompositorNodeRLayers")
    behind = tree.nodes.new("CompositorNodeImage")
    layers.scene = scene
    behind.image = float_image(f"{room.root.name} relit", plate)
    behind.location.y = 700
    fitted = tree.nodes.new("CompositorNodeScale")
    compat.scale_to_render(fitted)
    tree.links.new(behind.outputs[0], fitted.inputs[0])
    tree.links.new(compat.alpha_over(tree, fitted.outputs[0], layers.outputs[0]), final)
    return scene
