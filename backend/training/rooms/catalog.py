"""Furniture models and textures from the Sweet Home 3D libraries (CC0 and CC BY)."""

import json
import os
import re
import subprocess
import tempfile
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import bpy
import cv2
import numpy as np

from training.paths import data_folder
from training.rooms.parts import Array, Finish, Part, Shape

PACKAGE = "sweethome3d-furniture"
LIBRARIES = ("BlendSwap-CC-0", "BlendSwap-CC-BY", "KatorLegaz", "Scopia")
LEFT_OUT = ("Characters", "Vehicles", "Doors and windows", "Lights")
TEXTURE_SIDE = 256
TRIANGLES_PER_METRE = 6000  # of a model's longest side: more would not show at 320x240
Z_UP_FROM_Y_UP = np.array([[-1, 0, 0], [0, 0, 1], [0, 1, 0]])  # and the front along +Y


@dataclass(frozen=True)
class Model:
    name: str
    category: str
    path: Path
    size: tuple[float, float, float]  # width, depth, height
    rotation: tuple[float, ...]


@cache
def library_folder() -> Path:
    """The unpacked libraries, fetched from Debian's package on first use."""
    folder = data_folder("assets") / "furniture"
    if folder.exists():
        return folder
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        archives = Path("/usr/share/sweethome3d/furniture")
        if not archives.exists():
            subprocess.run(["apt-get", "download", PACKAGE], cwd=scratch, check=True)
            subprocess.run(["dpkg", "-x", next(Path(scratch).glob("*.deb")), scratch], check=True)
            archives = Path(scratch, *archives.parts[1:])
        for name in LIBRARIES:
            with zipfile.ZipFile(archives / f"{name}.sh3f") as archive:
                archive.extractall(Path(scratch, "unpacked", name))
        Path(scratch, "unpacked").rename(folder)
    return folder


@cache
def models() -> list[Model]:
    found = []
    for library in LIBRARIES:
        root = library_folder() / library
        text = (root / "PluginFurnitureCatalog.properties").read_text("latin-1")
        entries: dict[str, dict[str, str]] = defaultdict(dict)
        for key, number, value in re.findall(r"^(\w+)#(\d+)\s*=\s*(.*?)\s*$", text, re.MULTILINE):
            entries[number][key] = value
        for entry in entries.values():
            width, depth, height = (float(entry[key]) / 100 for key in ("width", "depth", "height"))
            rotation = tuple(map(float, entry.get("modelRotation", "1 0 0 0 1 0 0 0 1").split()))
            path = root / entry["model"].lstrip("/")
            if entry["category"] not in LEFT_OUT and path.suffix == ".obj":
                size = (width, depth, height)
                found.append(Model(entry["name"], entry["category"], path, size, rotation))
    return found


@cache
def named(pattern: str, smallest: float = 0.0, largest: float = 3.0) -> list[Model]:
    """Indoor models whose name matches, and whose longest side is within the bounds."""
    return [
        model
        for model in models()
        if re.search(pattern, model.name, re.IGNORECASE)
        and model.category != "Exterior"
        and smallest <= max(model.size) <= largest
    ]


@cache
def texture_files(pattern: str) -> list[Path]:
    folders = sorted(
        {model.path.parent for model in models() if model.path.parent.name == model.path.stem}
    )
    files = [path for folder in folders for path in sorted(folder.glob("*.jp*g"))]
    return [path for path in files if re.search(pattern, path.stem, re.IGNORECASE)]


@cache
def read_texture(path: Path) -> Array | None:
    pixels = cv2.imread(str(path), cv2.IMREAD_UNCHANGED) if path.is_file() else None
    if pixels is None or pixels.dtype != np.uint8:
        return None
    pixels = cv2.resize(pixels, (TEXTURE_SIDE, TEXTURE_SIDE), interpolation=cv2.INTER_AREA)
    has_holes = pixels.ndim == 3 and pixels.shape[2] == 4 and pixels[..., 3].min() < 128
    rgba = cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGBA if pixels.ndim == 2 else cv2.COLOR_BGRA2RGBA)
    return (rgba[::-1, :, : 4 if has_holes else 3] / np.float32(255)) ** 2.2


@cache
def load(model: Model) -> list[Part]:
    """The model's parts: centred over the origin, standing on Z = 0, facing +Y."""
    name = "-".join(model.path.relative_to(library_folder()).parts)
    path = data_folder("assets/meshes") / f"{name}.npz"
    if not path.exists():
        partial = path.with_suffix(f".{os.getpid()}.npz")
        _convert(model, partial)
        partial.replace(path)
    with np.load(path) as stored:
        vertices, faces, uv, slots = (stored[key] for key in ("vertices", "faces", "uv", "slots"))
        materials = json.loads(str(stored["materials"]))
    uv[~(np.abs(uv) < 1e3)] = 0  # some files hold garbage, from which Cycles extrapolates colours
    parts = []
    for slot in np.unique(slots):
        color, texture_name = materials[slot]
        texture = read_texture(model.path.parent / texture_name)
        finish = Finish(
            np.clip(color, 0.03, 0.93) ** 2.2 if texture is None else (0.9,) * 3, texture=texture
        )
        used, corners = np.unique(faces[slots == slot], return_inverse=True)
        shape = Shape(
            vertices[used], corners.reshape(-1, 3), None if texture is None else uv[slots == slot]
        )
        parts.append(Part(shape, finish))
    return parts


def _describe(material: bpy.types.Material | None) -> tuple[list[float], str]:
    if material is None:
        return [0.8] * 3, ""
    color = material.node_tree.nodes["Principled BSDF"].inputs["Base Color"]
    image = getattr(color.links[0].from_node, "image", None) if color.links else None
    return list(color.default_value[:3]), Path(image.filepath).name if image else ""


def _convert(model: Model, destination: Path) -> None:
    """Import, thin and resize a model with Blender, and keep it as arrays."""
    bpy.ops.wm.obj_import(filepath=str(model.path), use_split_objects=False)
    imported = bpy.context.selected_objects[0]
    triangles = len(imported.data.loop_triangles)
    budget = TRIANGLES_PER_METRE * max(*model.size, 0.25)
    if triangles > budget:
        imported.modifiers.new("", "WELD").merge_threshold = max(imported.dimensions) * 1e-5
        imported.modifiers.new("", "DECIMATE").ratio = budget / triangles
    mesh = imported.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()

    def read(items: bpy.types.bpy_prop_collection, field: str, width: int, kind: str) -> np.ndarray:
        values = np.empty((len(items), width), kind)
        items.foreach_get(field, values.ravel())
        return values

    vertices = read(mesh.vertices, "co", 3, "f4") @ np.reshape(model.rotation, (3, 3)).T
    vertices = vertices @ Z_UP_FROM_Y_UP.T
    vertices = (vertices - vertices.min(0)) / (np.ptp(vertices, axis=0) + 1e-9)
    loops = read(mesh.loop_triangles, "loops", 3, "i4")
    uv = (
        read(mesh.uv_layers[0].uv, "vector", 2, "f4")
        if mesh.uv_layers
        else np.zeros((len(mesh.loops), 2))
    )
    np.savez(
        destination,
        vertices=((vertices - (0.5, 0.5, 0)) * model.size).astype("f4"),
        faces=read(mesh.loop_triangles, "vertices", 3, "i4"),
        uv=uv[loops].astype("f4"),
        slots=read(mesh.loop_triangles, "material_index", 1, "i4")[:, 0],
        materials=json.dumps([_describe(material) for material in list(mesh.materials) or [None]]),
    )
    bpy.data.batch_remove([imported, imported.data])
