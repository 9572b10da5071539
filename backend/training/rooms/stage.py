"""A designed room in Blender, and the raw passes that Cycles renders of it."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import bpy
import numpy as np
import OpenEXR
from mathutils import Matrix

from training.rooms import shaders, shapes
from training.rooms.cameras import Shot
from training.rooms.parts import Array, Emitter, Finish, Interior, Part, Shape, Source, pose

SUN_SPREAD = np.radians(1.5)
CREASE_ANGLE = np.radians(40)
SMALLEST_SURFACE = 2.1  # metres
FLIP = pose(scale=(1, -1, -1))  # Blender's lights shine along -Z
VIEW, SCREENS = "View", "Screens"  # light groups beside those of the sources
PASSES = (
    "z",
    "normal",
    "object_index",
    "diffuse_color",
    "glossy_color",
    "diffuse_direct",
    "diffuse_indirect",
    "emit",
)


def configure(threads: int) -> None:
    """An empty Blender with Cycles set up for quick, denoisable renders."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    render, cycles, layer = scene.render, scene.cycles, scene.view_layers[0]
    render.engine = "CYCLES"
    render.threads_mode, render.threads = "FIXED", threads
    render.image_settings.file_format = "OPEN_EXR_MULTILAYER"
    render.image_settings.exr_codec = "NONE"
    cycles.use_denoising = cycles.use_adaptive_sampling = False
    cycles.max_bounces, cycles.diffuse_bounces, cycles.glossy_bounces = 6, 6, 2
    cycles.light_sampling_threshold = 0  # or dim lights are sampled only now and then
    cycles.caustics_reflective = cycles.caustics_refractive = False
    cycles.pixel_filter_type, cycles.sample_clamp_indirect = "BOX", 0
    for name in PASSES:
        setattr(layer, f"use_pass_{name}", True)
    aov = layer.aovs.add()
    aov.name, aov.type = "Roughness", "VALUE"


def silence_blender() -> TextIO:
    """Blender reports every step of every render. Returns what standard output was."""
    report = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return report


def _uv(part: Part) -> Array:
    if part.shape.uv is not None:
        return part.shape.uv
    corners = part.shape.vertices[part.shape.faces]
    if part.finish.texture is None:
        return corners[..., :2]
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    axes = np.array([[1, 2], [0, 2], [0, 1]])[np.abs(normal).argmax(1)]
    return np.take_along_axis(corners, axes[:, None], axis=2) * part.finish.repeat


def _link(data: bpy.types.ID) -> bpy.types.Object:
    item = bpy.data.objects.new("", data)
    bpy.context.scene.collection.objects.link(item)
    return item


def _mesh(shape: Shape) -> bpy.types.Mesh:
    mesh = bpy.data.meshes.new("")
    mesh.vertices.add(len(shape.vertices))
    mesh.loops.add(shape.faces.size)
    mesh.polygons.add(len(shape.faces))
    mesh.attributes["position"].data.foreach_set("vector", shape.vertices.astype("f4").ravel())
    mesh.attributes[".corner_vert"].data.foreach_set("value", shape.faces.astype("i4").ravel())
    mesh.polygons.foreach_set("loop_start", np.arange(0, shape.faces.size, 3, dtype="i4"))
    mesh.update(calc_edges=True)
    return mesh


def _merged(
    parts: Sequence[Part], materials: Sequence[bpy.types.Material], index: int = 0
) -> bpy.types.Object:
    """One object for many parts: Cycles traces that faster than many objects."""
    mesh = _mesh(shapes.join([part.shape for part in parts]))
    slots = {material: slot for slot, material in enumerate(dict.fromkeys(materials))}
    for material in slots:
        mesh.materials.append(material)
    per_face = np.repeat(
        [slots[material] for material in materials], [len(part.shape.faces) for part in parts]
    )
    mesh.attributes.new("material_index", "INT", "FACE").data.foreach_set(
        "value", per_face.astype("i4")
    )
    mesh.uv_layers.new().uv.foreach_set(
        "vector", np.concatenate([_uv(part) for part in parts]).astype("f4").ravel()
    )
    mesh.set_sharp_from_angle(angle=CREASE_ANGLE)
    item = _link(mesh)
    item.pass_index = index
    return item


def _lights(emitters: Sequence[Emitter]) -> list[bpy.types.Object]:
    """Like heads share their data, since every shader costs time to compile."""
    shared: dict[object, bpy.types.Light] = {}
    items = []
    for emitter in emitters:
        key = emitter.shape, emitter.size, *np.ravel(emitter.axis), *np.ravel(emitter.power)
        if key not in shared:
            light = bpy.data.lights.new("", "POINT" if emitter.shape == "sphere" else "AREA")
            if emitter.shape == "sphere":
                light.shadow_soft_size = emitter.size[0] / 2
            else:
                light.shape, (light.size, light.size_y) = "RECTANGLE", emitter.size
                light.spread = SUN_SPREAD if emitter.shape == "beam" else np.pi
            light.color = np.divide(emitter.power, np.max(emitter.power))
            shaders.apply_profile(light, emitter)
            shared[key] = light
        items.append(_link(shared[key]))
        items[-1].matrix_world = Matrix(emitter.world_from_emitter @ FLIP)
        items[-1].visible_camera = False
    return items


def _glows(source: Source, index: int) -> bpy.types.Object:
    looks = [(glow.part.finish, glow.clear) for glow in source.glows]
    materials = {look: shaders.glow_material(*look) for look in dict.fromkeys(looks)}
    item = _merged([glow.part for glow in source.glows], [materials[each] for each in looks], index)
    radiance = [
        np.outer(
            np.ones(len(glow.part.shape.vertices)) if glow.pattern is None else glow.pattern,
            np.asarray(glow.radiance),
        )
        for glow in source.glows
    ]
    item.data.attributes.new("radiance", "FLOAT_VECTOR", "POINT").data.foreach_set(
        "vector", np.concatenate(radiance).astype("f4").ravel()
    )
    item.visible_shadow = item.visible_diffuse = False
    return item


def _pane(shape: Shape, index: int) -> bpy.types.Object:
    """Only the camera sees it, so its light group is a matte. Mirrors see the daylight behind."""
    item = _merged([Part(shape, Finish((0.0,) * 3))], [shaders.pane_material()], index)
    item.visible_shadow = item.visible_diffuse = item.visible_glossy = False
    item.lightgroup = VIEW
    return item


def _is_surface(parts: Sequence[Part]) -> bool:
    """Whether they are a wall, a floor or a ceiling: one flat sheet, larger than any poster."""
    if len(parts) != 1:
        return False
    vertices = parts[0].shape.vertices
    spread = np.linalg.svd(vertices - vertices.mean(0), compute_uv=False)
    return bool(spread[2] < 1e-4 and np.ptp(vertices, axis=0).max() > SMALLEST_SURFACE)


def group_of(index: int) -> str:
    """The name of a source's light group."""
    return f"Source{index}"


def render_passes(scene: bpy.types.Scene, samples: int) -> dict[str, Array]:
    """Cycles' passes by name, top row first."""
    scene.cycles.samples = samples
    scene.update_tag()  # with persistent data, Cycles misses untagged settings
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(Path(folder, "passes.exr"))
        bpy.ops.render.render(write_still=True)
        with OpenEXR.File(scene.render.filepath, separate_channels=True) as file:
            channels = {
                name.split(".", 1)[1]: channel.pixels for name, channel in file.channels().items()
            }
    passes = {}
    for name in {key.split(".")[0] for key in channels}:
        planes = [
            channels[f"{name}.{letter}"] for letter in "RGBXYZ" if f"{name}.{letter}" in channels
        ]
        passes[name] = np.nan_to_num(np.dstack(planes) if len(planes) > 1 else planes[0], posinf=0)
    return passes


class Stage:
    """Holds one room at a time: a new stage clears the last.

    A source's fixture and glass have the pass index of the source, plus one. The rest has zero.
    With `apart`, every thing has an index of its own, and so has the glass, and `sorts` lists them.
    """

    def __init__(self, room: Interior, apart: bool = False) -> None:
        data = bpy.data
        data.batch_remove(
            [
                *data.objects,
                *data.meshes,
                *data.materials,
                *data.images,
                *data.lights,
                *data.cameras,
            ]
        )
        self.room, self.scene = room, bpy.context.scene
        # Cycles knows images by their address, and would take the last room's for this one's.
        self.scene.render.use_persistent_data = False
        self.scene.render.use_persistent_data = True
        self.scene.camera = _link(data.cameras.new(""))
        self.scene.camera.data.sensor_fit = "HORIZONTAL"
        solids = [[] if apart else room.parts, *(source.frame for source in room.sources)]
        solids += room.things() * apart
        self.sorts: dict[str, list[int]] = {
            "surfaces": [index for index, parts in enumerate(solids) if _is_surface(parts)],
            "lamps": [index + 1 for index, each in enumerate(room.sources) if each.kind == "lamp"],
            "glass": [len(solids)],
        }
        materials = {
            finish: shaders.finish_material(finish)
            for finish in dict.fromkeys(part.finish for parts in solids for part in parts)
        }
        for index, parts in enumerate(solids):
            if parts:
                _merged(
                    parts, [materials[part.finish] for part in parts], index
                ).lightgroup = SCREENS
        self.lights = [_lights(source.emitters) for source in room.sources]
        for index, (source, lights) in enumerate(zip(room.sources, self.lights, strict=True)):
            for item in lights + ([_glows(source, index + 1)] if source.glows else []):
                item.lightgroup = group_of(index)
            if source.pane:
                _pane(source.pane, len(solids) if apart else index + 1)
        layer = self.scene.view_layers[0]
        for group in list(layer.lightgroups):
            layer.lightgroups.remove(group)
        for name in (VIEW, SCREENS, *map(group_of, range(len(room.sources)))):
            layer.lightgroups.add(name=name)

    def switch(self, lit: Sequence[int]) -> None:
        """These sources shine, and so share the samples. Every fixture glows regardless."""
        for index, (source, lights) in enumerate(zip(self.room.sources, self.lights, strict=True)):
            for emitter, item in zip(source.emitters, lights, strict=True):
                item.data.energy = np.max(emitter.power) * (index in lit)

    @contextmanager
    def furnished(self, parts: Sequence[Part]) -> Iterator[None]:
        """With these in the room for a while."""
        items = [_merged([part], [shaders.finish_material(part.finish)]) for part in parts]
        yield
        bpy.data.batch_remove(items)

    @staticmethod
    @contextmanager
    def setting(owner: bpy.types.bpy_struct, **values: object) -> Iterator[None]:
        """With these properties for a while."""
        before = {name: getattr(owner, name) for name in values}
        for name, value in values.items():
            setattr(owner, name, value)
        yield
        for name, value in before.items():
            setattr(owner, name, value)

    def aim(self, shot: Shot) -> None:
        camera = self.scene.camera
        camera.matrix_world = Matrix(shot.world_from_camera)
        camera.data.type, camera.data.angle_x = "PERSP", np.radians(shot.fov)
        self.scene.render.resolution_x, self.scene.render.resolution_y = shot.size

    def render(self, samples: int) -> dict[str, Array]:
        return render_passes(self.scene, samples)

    def probe(self, origins: Array, directions: Array, lit: Sequence[int], samples: int) -> Array:
        """Each lit source's bounced radiance, LxPxRxCx3, at P origins.

        `directions` is Px(R+1)x(C+1)x3: the corners of each probe's cells. The camera looks at a
        card of ray portals far above the room, so one small render holds all the probes.
        """
        count, rows, columns = len(origins), directions.shape[1] - 1, directions.shape[2] - 1
        x, y = np.meshgrid(np.arange(columns + 1.0), np.arange(rows + 1.0))
        cards = [
            np.dstack([x - columns / 2, count * rows / 2 - y - i * rows, np.full_like(x, 50)])
            for i in range(count)
        ]
        mesh = _mesh(shapes.join([shapes.grid(card) for card in cards]))
        for name, values in (
            ("origin", origins[:, None, None] + 0 * directions),
            ("direction", directions),
        ):
            mesh.attributes.new(name, "FLOAT_VECTOR", "POINT").data.foreach_set(
                "vector", values.astype("f4").ravel()
            )
        mesh.materials.append(shaders.portal_material())
        card = _link(mesh)
        self.aim(Shot(pose((0, 0, 51)), 90, (columns, count * rows)))
        self.scene.camera.data.type, self.scene.camera.data.ortho_scale = "ORTHO", columns
        self.switch(lit)
        glows = [each for each in bpy.data.objects if not each.visible_shadow]
        for item in glows:  # they would count the direct light again
            item.hide_render = True
        passes = self.render(samples * len(lit))
        for item in glows:
            item.hide_render = False
        bpy.data.objects.remove(card)
        seen = [passes[f"Combined_{group_of(index)}"] for index in lit]
        return np.reshape(seen, (len(lit), count, rows, columns, 3))
