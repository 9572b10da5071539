"""The Python interface. Heavy libraries load only when a method needs them."""

from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from roomlight.progress import Progress, silence
from roomlight.scene.camera import Camera, Size
from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.corrections.as_shot import AsShot
from roomlight.scene.corrections.kinds import Balance, Correction, Hint, Mend, Merge, Split
from roomlight.scene.depth_mesh import depth_mesh
from roomlight.scene.edits import Edits, Mesh, Repaint, Triangles
from roomlight.scene.lighting import looks, placement
from roomlight.scene.lighting.lights import Lamp, Light, Vector, Window
from roomlight.scene.passes import COMBINED
from roomlight.scene.storage import archive
from roomlight.scene.storage.files import PathLike, opened, replacing

if TYPE_CHECKING:
    from roomlight.render.renderer import Renderer
    from roomlight.steering.steer import Outcome

MaskSource = PathLike | ArrayLike


def _stroke(u: ArrayLike, v: ArrayLike) -> np.ndarray:
    """Nx2, from two numbers or two lists."""
    return (
        numbers((u, v), (2, -1) if np.iterable(u) else (2,), "A position (u, v)").reshape(2, -1).T
    )


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.astype(np.float32, copy=False).view()
    view.flags.writeable = False
    return view


class Room:
    """A photo, what was found in it, and the edits. Get one from `reconstruct` or `load`.

    Lights, meshes and repaints are live: change their fields and render again.
    """

    def __init__(
        self,
        photo: np.ndarray,
        capture: Capture,
        edits: Edits,
        primaries: Sequence[float] | None = None,
    ) -> None:
        self._photo, self._capture, self._edits, self._primaries = photo, capture, edits, primaries

    def __repr__(self) -> str:
        height, width = self._photo.shape[:2]
        return f"<Room {width}x{height}: {', '.join(light.name for light in self.lights)}>"

    @property
    def photo(self) -> np.ndarray:
        """HxWx3 linear Rec.709."""
        return _read_only(self._photo)

    @property
    def camera(self) -> Camera:
        return self._capture.camera

    @property
    def depth(self) -> np.ndarray:
        """Planar metres, at the working resolution."""
        return _read_only(self._capture.depth)

    @property
    def normal(self) -> np.ndarray:
        """In world space."""
        return _read_only(self._capture.normal)

    @property
    def albedo(self) -> np.ndarray:
        return _read_only(self._capture.albedo)

    @property
    def roughness(self) -> np.ndarray:
        return _read_only(self._capture.roughness)

    @property
    def lights(self) -> list[Light]:
        return self._edits.lights

    @property
    def meshes(self) -> list[Mesh]:
        return self._edits.meshes

    @property
    def repaints(self) -> list[Repaint]:
        return self._edits.repaints

    @property
    def corrections(self) -> tuple[Correction, ...]:
        """In the order in which they apply. `remove` takes one back."""
        return tuple(self._edits.corrections.items)

    def point_at(self, u: float, v: float, depth: float | None = None) -> np.ndarray:
        """The world point at u and v (0..1 from the top left): on the surface, or at a depth."""
        return placement.point_at(self._capture, u, v, depth)

    def surface_at(self, u: float, v: float, tolerance: float = 1.0) -> np.ndarray:
        """A mask of the surface seen at u and v, grown along its plane and its colour."""
        from roomlight.reconstruction.detection.selection import surface_at

        return surface_at(self._photo, self._capture, u, v, tolerance)

    def _mask(self, mask: MaskSource) -> np.ndarray:
        from roomlight.photo.maps import read_mask

        return read_mask(mask, self.camera.aspect)

    def _add(self, item: Any, items: list[Any]) -> Any:
        item.validate()
        if isinstance(item, Light):
            item.name = looks.unused_name(self.lights, item.name)
        items.append(item)
        return item

    def add_lamp(
        self,
        position: ArrayLike,
        radius: float = 0.05,
        *,
        power: float | None = None,
        color: Vector = (1.0, 1.0, 1.0),
    ) -> Lamp:
        """A bare bulb. Set its `shape` for a spot, an area light or a sun."""
        watts = placement.plain_power(self._capture) if power is None else power
        return self._add(
            Lamp(
                name="New lamp",
                position=np.array(position),
                radius=radius,
                power=watts,
                color=color,
            ),
            self.lights,
        )

    def switch_on(self, mask: MaskSource) -> Lamp:
        """Light a lamp that is off in the photo. The mask covers its shade or bulb."""
        from roomlight.reconstruction.lights.initial import unlit_lamp

        return self._add(unlit_lamp(self._mask(mask), self._capture), self.lights)

    def add_window(self, position: ArrayLike, width: float, height: float) -> Window:
        """A window in the wall at this position, in view or not, with a frame and a morning sun."""
        return self._add(placement.window_at(self._capture, position, width, height), self.lights)

    def add_mesh(
        self,
        vertices: ArrayLike,
        faces: ArrayLike,
        color: Vector = (0.8, 0.8, 0.8),
        roughness: float = 0.5,
        metallic: float = 0.0,
    ) -> Mesh:
        """An object of Vx3 world vertices and Fx3 triangles."""
        Triangles(vertices, faces).check_shape("The mesh")  # type: ignore[arg-type]
        mesh = Mesh(np.array(vertices), np.array(faces), color, roughness, metallic)
        return self._add(mesh, self.meshes)

    def repaint(self, mask: MaskSource, color: Vector) -> Repaint:
        """Give the masked pixels this linear albedo. The mask may have any resolution."""
        return self._add(Repaint(self._mask(mask), color), self.repaints)

    def remove(self, item: Light | Mesh | Repaint | Correction) -> None:
        """Removing one of the photo's own lights switches it off."""
        if isinstance(item, Correction):
            from roomlight.steering.steer import removed

            require(item in self.corrections, "That is not one of this room's corrections.")
            cache, place = self._renderer.cache, self.corrections.index(item)
            self._follow(removed(cache, self._edits.corrections, self.lights, place))
            return
        lists: list[list[Any]] = [self.lights, self.meshes, self.repaints]
        holders = [items for items in lists if item in items]
        require(holders, "That is not one of this room's lights, meshes or repaints.")
        holders[0].remove(item)

    def reset(self) -> None:
        """Undo every edit, and keep the corrections.

        Lights, meshes and repaints from before no longer belong to the room.
        """
        corrections = self._edits.corrections
        lights = AsShot.of(self._capture, corrections).present.values()
        self._edits = Edits(deepcopy(list(lights)), corrections=corrections)

    def edit_surface(self) -> Triangles:
        """The depth mesh. Move its `vertices` to reshape the room."""
        if self._edits.surface is None:
            self._edits.surface = depth_mesh(self.camera, self._capture.depth)[0]
        return self._edits.surface

    def rescale(self, factor: float) -> None:
        """Scale the room and all that is in it. The picture stays the same."""
        numbers(factor, (), "The scale factor", 1e-3, 1e3)
        self._set_capture(self._capture.rescaled(factor))
        self._edits.rescale(factor)

    def refit(
        self,
        *,
        lamps: Sequence[MaskSource] = (),
        windows: Sequence[MaskSource] = (),
        remove: Sequence[Light] = (),
        locked: Sequence[Light] = (),
        progress: Progress = silence,
        headroom: bool = False,
    ) -> None:
        """Fit the lights to the photo again, and keep the edits and the corrections.

        `lamps` and `windows` are masks of lit ones that were missed, and `remove` lists false ones.
        `locked` lights are taken to shine in the photo just as they are now. `headroom` gives a
        room from an older file the highlights' range and the windows' glass, as import now does.
        """
        from roomlight.reconstruction.detection.masks import Mark
        from roomlight.steering.steer import refitted

        self._edits.validate()
        require(
            all(light in self.lights for light in (*remove, *locked)),
            "Only this room's own lights can be removed or locked.",
        )
        missed = [Mark("lamp", self._mask(mask)) for mask in lamps] + [
            Mark("window", self._mask(mask)) for mask in windows
        ]
        cache, old = self._renderer.cache, self._edits.corrections
        capture, outcome = refitted(
            cache, old, self.lights, missed, remove, locked, progress, headroom
        )
        self._set_capture(capture)
        self._follow(outcome)

    def _follow(self, outcome: "Outcome") -> None:
        """The handles stay good."""
        self._edits.corrections, successors = outcome
        pairs = [(light, new) for light, new in zip(self.lights, successors, strict=False) if new]
        for light, new in pairs:
            vars(light).update(vars(new))
        found, self.lights[:] = successors[len(self.lights) :], [light for light, _ in pairs]
        for each in found:
            self._add(each, self.lights)

    def _sources(self, lights: Sequence[Light]) -> tuple[int, ...]:
        require(isinstance(lights, list | tuple), "Give the lights as a list.")
        for light in lights:
            require(light in self.lights, "Only this room's own lights can be corrected.")
            require(
                light.source is not None,
                f"{light.name!r} was added, so it has no part in the photo to correct.",
            )
        return tuple(light.source for light in lights if light.source is not None)

    def _correct(self, correction: Correction) -> Correction:
        from roomlight.steering.steer import added

        self._edits.validate()
        self._follow(added(self._renderer.cache, self._edits.corrections, self.lights, correction))
        return correction

    def assign(self, light: Light, u: ArrayLike, v: ArrayLike, share: float) -> Correction:
        """At u and v, the light gives this part (0..1) of the photo's brightness.

        The correction spreads over what is lit alike. Lists of u and v are a stroke.
        """
        points = _stroke(u, v)
        shares = np.full(len(points), numbers(share, (), "A light's share", 0, 1), float)
        return self._correct(Hint(self._sources([light]), points, shares))

    def balance(self, light: Light, factor: float) -> Correction:
        """Beside the others, the light gave this many times what import thought.

        It replaces the light's earlier balance, and 1 removes that.
        """
        return self._correct(Balance(self._sources([light]), factor))

    def measure(
        self, lights: Sequence[Light], photo: PathLike, *, original: PathLike | None = None
    ) -> Correction:
        """Take these lights' share from a photo of the same view with them off.

        `original` is the file that was imported. If both have EXIF, that gives their exposures.
        """
        from roomlight.steering.steer import measurement

        cache, sources = self._renderer.cache, self._sources(lights)
        return self._correct(measurement(cache, self._edits.corrections, sources, photo, original))

    def merge(self, lights: Sequence[Light]) -> Correction:
        """These lights are one. The first takes the others' shares and watts, and they go."""
        return self._correct(Merge(self._sources(lights)))

    def split(self, light: Light, mask: MaskSource) -> Correction:
        """The part of the light within the mask becomes a light: the last in `lights`."""
        born = len(AsShot.of(self._capture, self._edits.corrections).lights)
        return self._correct(Split((*self._sources([light]), born), self._mask(mask)))

    def mend(
        self, window: Light, u: ArrayLike, v: ArrayLike, glass: float, radius: float = 0.02
    ) -> Correction:
        """Around u and v, or along lists of them, this part (0..1) of the window is its view.

        The radius is over the picture's width. The brush stops where the photo's colour changes.
        """
        return self._correct(Mend(self._sources([window]), _stroke(u, v), glass, radius))

    def look(self) -> looks.Look:
        """Every light's settings, ready for `json.dump` and for `apply_look`."""
        self._edits.validate()
        return [looks.describe(light) for light in self.lights]

    def apply_look(self, look: looks.Look | PathLike) -> None:
        """Apply a look, or a JSON file that holds one."""
        is_path = isinstance(look, str) or hasattr(look, "__fspath__")
        looks.apply_look(self._capture, self.lights, looks.read_look(look) if is_path else look)  # type: ignore[arg-type]

    def _set_capture(self, capture: Capture) -> None:
        self._capture = capture
        vars(self).pop("_renderer", None)

    @cached_property
    def _renderer(self) -> "Renderer":
        from roomlight.render.renderer import Renderer

        return Renderer(self._photo, self._capture)

    def render(
        self,
        size: Size | None = None,
        quality: str = "final",
        *,
        progress: Progress = silence,
        linear: bool = False,
    ) -> np.ndarray:
        """HxWx3 linear float32.

        `size` is (width, height), and `quality` is "final" or "preview". With `linear`, the
        highlights keep their whole range, rather than rolling off to white as the photo's do.
        """
        return self.render_passes((), size, quality, progress=progress, linear=linear)[COMBINED]

    def render_passes(
        self,
        names: Sequence[str] = ("lights",),
        size: Size | None = None,
        quality: str = "final",
        *,
        progress: Progress = silence,
        linear: bool = False,
    ) -> dict[str, np.ndarray]:
        """Combined and the named passes, each HxWxC. "lights" stands for one pass per light."""
        return dict(
            self._renderer.passes(self._edits, size, quality, names, None, progress, linear)
        )

    def write_exr(
        self,
        path: PathLike,
        names: Sequence[str] = ("lights",),
        size: Size | None = None,
        quality: str = "final",
        *,
        half: bool = True,
        linear: bool = False,
    ) -> None:
        """Render to a multilayer EXR, in the colour space that the photo came in."""
        from roomlight.photo import exr, gamut

        data = exr.encode_passes(
            self._renderer.passes(self._edits, size, quality, names, linear=linear),
            self.camera,
            tuple(self._primaries or gamut.REC_709),
            half,
        )
        with replacing(path) as file:
            file.write(data)

    def render_hdri(self, position: ArrayLike, width: int = 1024) -> np.ndarray:
        """The relit room as seen from this point: equirectangular, as Blender maps a world."""
        return self._renderer.environment(self._edits, position, width)

    def save(self, path: PathLike) -> None:
        """Write a `.roomlight` file that holds everything, the photo included."""
        with replacing(path) as file:
            archive.write_room(file, self._stored())

    def _stored(self) -> archive.Stored:
        from roomlight.photo.write import encode_plate

        self._edits.validate()
        return archive.Stored(
            encode_plate(self._photo), self._capture, self._edits, self._primaries
        )


def load(path: PathLike) -> Room:
    """Open a `.roomlight` file."""
    from roomlight.photo.read import decode_photo

    what = f"The room {Path(path).name!r}"
    with opened(path) as file:
        stored = archive.read_room(file, what)
    return Room(
        decode_photo(stored.plate, what).pixels, stored.capture, stored.edits, stored.primaries
    )
