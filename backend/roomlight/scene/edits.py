"""Everything that the artist can change."""

from dataclasses import dataclass, field, replace

import numpy as np

from roomlight.scene import limits
from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.corrections.as_shot import Corrections
from roomlight.scene.lighting.lights import Light, Vector
from roomlight.scene.lighting.typed import color_of
from roomlight.scene.matte import Matte, check_matte
from roomlight.scene.passes import OVERLAY, THINGS

EGGSHELL = 0.5  # the roughness that gives a coat its sheen, if it has none of its own


@dataclass(eq=False)
class Triangles:
    vertices: np.ndarray = field(repr=False)  # Vx3 world metres
    faces: np.ndarray = field(repr=False)  # Fx3 indices

    def check_shape(self, what: str) -> None:
        require(
            all(hasattr(each, "__len__") and len(each) for each in (self.vertices, self.faces)),
            f"{what} is empty. It needs at least one triangle.",
        )
        require(
            len(self.faces) <= limits.TRIANGLES,
            f"{what} has over {limits.TRIANGLES:,} triangles. Decimate it.",
        )
        count = len(numbers(self.vertices, (-1, 3), f"{what}'s vertices"))
        faces = numbers(self.faces, (-1, 3), f"{what}'s faces", 0, count - 1)
        require(faces.dtype.kind in "iu", f"{what}'s faces must be whole numbers.")


@dataclass(eq=False)
class Mesh(Triangles):
    """An inserted object with one material."""

    color: Vector = (0.8, 0.8, 0.8)
    roughness: float = 0.5
    metallic: float = 0.0
    emission: Vector = (0.0, 0.0, 0.0)  # radiance
    normals: np.ndarray | None = field(default=None, repr=False)  # Fx3x3; None = flat
    uv: np.ndarray | None = field(default=None, repr=False)  # Fx3x2, with v up as in Blender
    texture: np.ndarray | None = field(default=None, repr=False)  # HxWx3; multiplies `color`
    name: str = "Mesh"
    opacity: float = 1.0  # the part of the light that each of its surfaces stops
    cutout: np.ndarray | None = field(default=None, repr=False)  # HxW; multiplies `opacity`
    shadow: float = 1.0  # the strength of its shadows on the room: two doubles them, in stops
    enabled: bool = field(default=True, kw_only=True)

    def validate(self) -> None:
        require(isinstance(self.name, str), "A mesh's name must be text.")
        what = f"Mesh {self.name!r}"
        self.check_shape(what)
        numbers(self.enabled, (), f"Whether {self.name!r} is enabled", 0, 1)
        numbers(self.color, (3,), f"{what}'s colour", 0, 1)
        numbers(self.roughness, (), f"{what}'s roughness", 0, 1)
        numbers(self.metallic, (), f"{what}'s metallic", 0, 1)
        numbers(self.emission, (3,), f"{what}'s emission", 0)
        if self.normals is not None:
            numbers(self.normals, (len(self.faces), 3, 3), f"{what}'s normals")
        if self.texture is not None:
            require(
                numbers(self.texture, (-1, -1, 3), f"{what}'s texture", 0).size,
                f"{what}'s texture is empty.",
            )
        numbers(self.opacity, (), f"{what}'s opacity", 0, 1)
        numbers(self.shadow, (), f"{what}'s shadow strength", 0, 4)
        if self.cutout is not None:
            require(
                numbers(self.cutout, (-1, -1), f"{what}'s cutout", 0, 1).size,
                f"{what}'s cutout is empty.",
            )
        if self.texture is not None or self.cutout is not None:
            numbers(self.uv, (len(self.faces), 3, 2), f"{what}'s uv")

    def face_normals(self) -> np.ndarray:
        """Fx3, each twice as long as its face is large."""
        a, b, c = np.asarray(self.vertices, np.float32)[self.faces].transpose(1, 0, 2)
        return np.cross(b - a, c - a)


@dataclass(eq=False)
class Repaint:
    mask: np.ndarray | Matte = field(repr=False)  # HxW in 0..1, of any resolution
    color: Vector  # linear albedo; text such as #9CAF88 is converted when it is set
    roughness: float | None = None  # None = as it was
    texture: np.ndarray | None = field(default=None, repr=False)  # HxWx3; multiplies `color`
    texture_size: float = 1.0  # metres across one repeat
    name: str = "Repaint"
    texture_rotation: float = 0.0  # radians, anticlockwise from square with the room
    texture_offset: tuple[float, float] = (0.0, 0.0)  # metres along the surface
    true_at: tuple[float, float] | None = None  # the u and v that read exactly as the colour
    # HxW, which multiplies `roughness`; and HxWx3 in 0..1, with green up. They lie as the texture.
    roughness_map: np.ndarray | None = field(default=None, repr=False)
    normal_map: np.ndarray | None = field(default=None, repr=False)
    enabled: bool = field(default=True, kw_only=True)

    @property
    def is_paint(self) -> bool:
        """Paint keeps the surface's own texture. Any map replaces it."""
        return self.texture is None and self.roughness_map is None and self.normal_map is None

    @property
    def roughnesses(self) -> np.ndarray | None:
        """HxW, if it has a roughness map."""
        if self.roughness_map is None:
            return None
        factor = 1 if self.roughness is None else self.roughness
        return np.asarray(self.roughness_map, np.float32) * np.float32(factor)

    @property
    def usual_roughness(self) -> float | None:
        """None where it leaves the sheen as it was."""
        if (roughnesses := self.roughnesses) is not None:
            return float(roughnesses.mean())
        if self.roughness is None and self.normal_map is not None:
            return EGGSHELL
        return self.roughness

    def __setattr__(self, name: str, value: object) -> None:
        if name == "color" and isinstance(value, str):
            value = tuple(color_of(value, "The repaint's colour").tolist())
        super().__setattr__(name, value)

    def validate(self) -> None:
        require(isinstance(self.name, str), "A repaint's name must be text.")
        check_matte(self.mask, "The repaint's mask")
        numbers(self.enabled, (), f"Whether {self.name!r} is enabled", 0, 1)
        numbers(self.color, (3,), "The repaint's colour", 0, 1)
        numbers(self.texture_size, (), "The repaint's texture size", 1e-6)
        numbers(self.texture_rotation, (), "The repaint's texture rotation")
        numbers(self.texture_offset, (2,), "The repaint's texture offset")
        if self.true_at is not None:
            numbers(self.true_at, (2,), "The spot where the repaint is true (u, v)", 0, 1)
        if self.roughness is not None:
            numbers(self.roughness, (), "The repaint's roughness", 0, 1)
        for name, picture, shape, bounds in (
            ("texture", self.texture, (-1, -1, 3), (0,)),
            ("roughness map", self.roughness_map, (-1, -1), (0, 1)),
            ("normal map", self.normal_map, (-1, -1, 3), (0, 1)),
        ):
            what = f"The repaint's {name}"
            require(
                picture is None or numbers(picture, shape, what, *bounds).size, f"{what} is empty."
            )


@dataclass(eq=False)
class Holdout:
    """A part of the photo that stays before every inserted object."""

    mask: np.ndarray | Matte = field(repr=False)  # as a repaint's
    name: str = "In front"

    def validate(self) -> None:
        require(isinstance(self.name, str), "A holdout's name must be text.")
        check_matte(self.mask, "The holdout's mask")


@dataclass(eq=False)
class Edits:
    lights: list[Light] = field(default_factory=list)
    meshes: list[Mesh] = field(default_factory=list)
    repaints: list[Repaint] = field(default_factory=list)
    surface: Triangles | None = None  # the depth mesh, once it has been reshaped
    # Not edits, since they say what the photo is; but they too are kept beside the capture.
    corrections: Corrections = field(default_factory=Corrections)
    holdouts: list[Holdout] = field(default_factory=list)

    def check_limits(self) -> None:
        for kind, items, most in (
            ("lights", self.lights, limits.LIGHTS),
            ("repaints", self.repaints, limits.REPAINTS),
            ("holdouts", self.holdouts, limits.REPAINTS),
        ):
            require(len(items) <= most, f"A room holds at most {most} {kind}. Remove some.")
        require(
            sum(len(mesh.faces) for mesh in self.meshes if mesh.enabled) <= limits.TRIANGLES,
            f"The objects have over {limits.TRIANGLES:,} triangles. Decimate or hide some.",
        )

    def validate(self) -> None:
        for items in (self.lights, self.meshes, self.repaints, self.holdouts):
            for item in items:
                item.validate()
        if self.surface is not None:
            self.surface.check_shape("The depth mesh")
        self.check_limits()

    def shown(self) -> "Edits":
        """Without the meshes and repaints that are switched off."""
        return replace(
            self,
            meshes=[each for each in self.meshes if each.enabled],
            repaints=[each for each in self.repaints if each.enabled],
        )

    def rescale(self, factor: float) -> None:
        for light in self.lights:
            light.rescale(factor)
        for shape in (*self.meshes, *filter(None, [self.surface])):
            shape.vertices = np.multiply(shape.vertices, factor)
        for repaint in self.repaints:
            repaint.texture_size *= factor
            repaint.texture_offset = tuple(np.multiply(repaint.texture_offset, factor).tolist())


def matte_of(capture: Capture, light: Light) -> np.ndarray | Matte | None:
    """A lamp's shade or a window's glass, if that is known, or else the light's mask."""
    source = capture.source_of(light)
    return source.matte if source and source.matte is not None else light.mask


def named_mattes(capture: Capture, edits: Edits) -> list[tuple[str, list[np.ndarray | Matte]]]:
    """Every matte of the room, each as the masks whose union it is."""
    masks = [(each.name, matte_of(capture, each)) for each in edits.lights]
    masks += [(each.name, each.mask) for each in edits.repaints]
    masks += [(each.name, each.mask) for each in edits.holdouts] + [(OVERLAY, capture.overlay)]
    named = [(name, [mask]) for name, mask in masks if mask is not None]
    return named + ([(THINGS, list(capture.things))] if capture.things else [])
