"""Small scenes rendered by Cycles, as the truth to compare with."""

import bpy
import numpy as np
from mathutils import Matrix

from training.rooms import stage


def _link(data, matrix=None):
    item = bpy.data.objects.new("", data)
    item.matrix_world = Matrix() if matrix is None else matrix
    bpy.context.scene.collection.objects.link(item)
    return item


def start(bounces=0):
    stage.configure(threads=1)
    cycles = bpy.context.scene.cycles
    cycles.pixel_filter_type, cycles.filter_width = "GAUSSIAN", 0.01
    cycles.max_bounces = cycles.diffuse_bounces = bounces


def add_mesh(vertices, faces, principled=None):
    """`principled` maps the shader's inputs to their values."""
    mesh = bpy.data.meshes.new("")
    mesh.from_pydata(vertices.tolist(), [], faces.tolist())
    mesh.shade_flat()
    if principled:
        material = bpy.data.materials.new("")
        material.use_nodes = True
        shader = material.node_tree.nodes["Principled BSDF"]
        shader.distribution = "GGX"
        for name, value in principled.items():
            shader.inputs[name].default_value = value
        mesh.materials.append(material)
    _link(mesh)


def add_light(lamp, kind, **settings):
    """With the lamp's place, power and colour."""
    data = bpy.data.lights.new("", kind)
    for key, value in (settings | {"energy": lamp.power, "color": lamp.color}).items():
        setattr(data, key, value)
    _link(data, Matrix.LocRotScale(lamp.position, Matrix(lamp.rotation), None))


def render(world_from_camera, size, samples, **lens):
    scene = bpy.context.scene
    scene.camera = _link(bpy.data.cameras.new(""), Matrix(np.asarray(world_from_camera)))
    for key, value in lens.items():
        setattr(scene.camera.data, key, value)
    scene.render.resolution_x, scene.render.resolution_y = size
    return stage.render_passes(scene, samples)


def render_from(camera, size, samples):
    """The picture that one of our cameras takes."""
    lens = {"sensor_fit": "HORIZONTAL", "angle": np.radians(camera.fov)}
    return render(camera.world_from_camera, size, samples, **lens)["Combined"]
