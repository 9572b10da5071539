"""The relit room as glowing meshes, for Cycles to light objects with and to show in them."""

from collections.abc import Collection
from typing import Any

import bpy
import numpy as np

from roomlight import Camera
from roomlight.scene.edits import Triangles

from .. import compat
from ..scene.images import float_image
from ..scene.objects.meshes import new_mesh, picture_uv
from ..scene.objects.nodes import shader_node
from ..scene.rooms import BlenderRoom

RAYS = "camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow"
BOUNCED = RAYS[1:5]
Stage = dict[str, Any]  # as the backend's `stage_of` gives it


def show_only_to(item: bpy.types.Object, rays: Collection[str]) -> None:
    for kind in RAYS:
        setattr(item, f"visible_{kind}", kind in rays)


def _glowing(name: str, pixels: np.ndarray, eye: np.ndarray | None = None) -> bpy.types.Material:
    """A picture on the UV map, or a panorama about `eye`."""
    material, image = bpy.data.materials.new(name), float_image(name, pixels)
    material.cycles.emission_sampling = "NONE"  # it is everywhere, and would starve the lights
    tree = compat.blank_nodes(material)
    if eye is None:
        texture = shader_node(tree, "TexImage", image=image, extension="EXTEND")
    else:
        place = shader_node(tree, "TexCoord").outputs["Object"]
        way = shader_node(tree, "VectorMath", {0: place, 1: tuple(eye)}, operation="SUBTRACT")
        texture = shader_node(tree, "TexEnvironment", {0: way.outputs[0]}, image=image)
    glow = shader_node(tree, "Emission", {"Color": texture.outputs[0]})
    shader_node(tree, "OutputMaterial", {"Surface": glow.outputs[0]})
    return material


def _add(
    room: BlenderRoom,
    name: str,
    triangles: Triangles,
    material: bpy.types.Material | None,
    rays: Collection[str],
    camera: Camera | None = None,
) -> bpy.types.Object:
    """With a camera, its UVs are where that sees it."""
    uv = picture_uv(camera.project(triangles.vertices)[0])[triangles.faces] if camera else None
    item = room.adopt(name, new_mesh(name, triangles, uv), room.scene.collection)
    item.data.materials.append(material)
    show_only_to(item, rays)
    return item


def add_shell(room: BlenderRoom, camera: Camera, stage: Stage) -> bpy.types.Object:
    """The floor, walls and ceiling beyond the picture. They stand in no light's way."""
    name, eye = f"{room.root.name} shell", camera.position
    return _add(room, name, stage["shell"], _glowing(name, stage["panorama"], eye), BOUNCED)


def add_surfaces(room: BlenderRoom, stage: Stage) -> list[bpy.types.Object]:
    """Those in view. Only glass shows the fixtures: in reflections, the lights stand for them."""
    material = _glowing("Relit room", stage["picture"])
    _add(room, "Backstop", stage["backstop"], None, ["camera"]).is_holdout = True
    return [
        _add(room, "Surfaces", stage["solid"], material, RAYS[1:], room.capture.camera),
        _add(room, "Fixtures", stage["fixtures"], material, ["transmission"], room.capture.camera),
    ]
