"""What the add-on's tests share."""

import subprocess
import sys
from dataclasses import dataclass

import bpy
import numpy as np
import OpenEXR
from mathutils import Vector

from roomlight.scene.lighting.placement import point_at
from roomlight_blender.notices import board
from roomlight_blender.scene.objects.nodes import shader_node
from roomlight_blender.scene.rooms import require_room

ops = bpy.ops.roomlight
OPEN = """
import os, sys
import bpy, roomlight_blender
roomlight_blender.register()
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
scene = bpy.context.scene
"""


def another_blender(script, blend, *arguments, **options):
    """Starts a process that opens the file and then runs the script."""
    command = [sys.executable, "-c", OPEN + script, blend, *arguments]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def lamp_in_view(scene):
    return max(
        (
            item
            for item in require_room(scene).lights()
            if item.name.startswith(("Lamp", "Ceiling"))
        ),
        key=lambda item: item.data.energy,
    )


def render_passes(scene, path):
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = "MULTI_LAYER_IMAGE"
    settings.file_format = "OPEN_EXR_MULTILAYER"
    settings.color_depth = "32"
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    with OpenEXR.File(str(path), separate_channels=True) as file:
        return {
            name: channel.pixels for part in file.parts for name, channel in part.channels.items()
        }


@dataclass
class Shot:
    """A render's EXR channels, and its notices."""

    channels: dict
    notices: list

    @staticmethod
    def of(scene, path):
        return Shot(render_passes(scene, path), board.posted(scene))

    def image(self, name):
        return np.dstack([self.channels[f"{name}.{each}"] for each in "RGB"])

    @property
    def picture(self):
        is_composited = "Composite.Combined.R" in self.channels
        return self.image("Composite.Combined" if is_composited else "ViewLayer.Combined")

    @property
    def light_passes(self):
        names = [name[:-2] for name in self.channels if "Combined_" in name and name[-2:] == ".R"]
        return {name.removeprefix("ViewLayer.Combined_"): self.image(name) for name in names}

    @property
    def is_green(self):
        """Where a green object shows."""
        red, green, blue = np.moveaxis(self.picture, -1, 0)
        return green > 3 * np.maximum(red, blue) + 0.005

    @property
    def green(self):
        return self.is_green.sum()

    def says(self, words):
        return any(words in notice for notice in self.notices)

    def gap(self, other):
        return np.abs(self.picture - other.picture).mean() / other.picture.mean()


def in_view(u=0.5, v=0.65):
    """A point in mid-air, before the room's surfaces."""
    room = require_room(bpy.context.scene)
    depth = 0.5 * float(np.median(room.capture.depth))
    return room.to_world(point_at(room.capture, u, v, depth))


def add_object(name, data, at=(0, 0, 0), collection=None):
    item = bpy.data.objects.new(name, data)
    item.location = Vector(at)
    (collection or bpy.context.scene.collection).objects.link(item)
    bpy.context.view_layer.update()
    return item


def add_bulb(name="Bulb", at=None, collection=None):
    data = bpy.data.lights.new(name, "POINT")
    data.energy, data.shadow_soft_size = 40, 0.03
    return add_object(name, data, in_view(0.4, 0.3) if at is None else at, collection)


def green_material():
    material = bpy.data.materials.new("Green")
    material.use_nodes = True
    material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = (0, 0.8, 0, 1)
    return material


def add_box(at=None, collection=None):
    """Green, and 0.4 wide."""
    bpy.ops.mesh.primitive_cube_add(size=0.4)
    mesh = bpy.context.object.data
    bpy.data.objects.remove(bpy.context.object)
    mesh.materials.append(green_material())
    return add_object("Box", mesh, in_view() if at is None else at, collection)


def inputs_of(item):
    return item.active_material.node_tree.nodes["Principled BSDF"].inputs


def checker(item, other=(0.8, 0, 0, 1)):
    """Green and another colour, from a node that only Cycles shades."""
    tree, colors = item.active_material.node_tree, {"Color1": (0, 0.8, 0, 1), "Scale": 2.5}
    node = shader_node(tree, "TexChecker", colors | {"Color2": other})
    tree.links.new(node.outputs["Color"], inputs_of(item)["Base Color"])
    return node


def add_instance(collection, at):
    item = add_object("Instance", None, at)
    item.instance_type, item.instance_collection = "COLLECTION", collection
    return item


def select(*items):
    for item in bpy.context.view_layer.objects:
        item.hide_select = False
        item.select_set(item in items)
    bpy.context.view_layer.objects.active = items[0]


def grow_room(factor):
    """By Set Known Length."""
    room = require_room(bpy.context.scene)
    start, end = (room.to_world(point_at(room.capture, u, 0.3)) for u in (0.3, 0.9))
    ops.set_scale(u=0.3, v=0.3, end_u=0.9, end_v=0.3, length=(end - start).length * factor)
