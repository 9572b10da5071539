"""Adding lights, objects and paint to a room."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from roomlight.room.base import MaskSource
from roomlight.room.selecting import Selecting
from roomlight.scene.checks import numbers
from roomlight.scene.edits import Mesh, Repaint, Triangles
from roomlight.scene.geometry.depth_mesh import depth_mesh
from roomlight.scene.lighting import placement
from roomlight.scene.lighting.lights import Lamp, Vector, Window
from roomlight.scene.looks.applying import rescaled

if TYPE_CHECKING:
    pass


class Editing(Selecting):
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
        mesh.validate()
        self.find_things()
        return self._add(mesh, self.meshes)

    def repaint(
        self, mask: MaskSource, color: Vector | str, *, true_at: tuple[float, float] | None = None
    ) -> Repaint:
        """Give the masked pixels this linear albedo, or a swatch's colour such as `"#9CAF88"`.

        The mask may be soft, and of any size. The spot `true_at` reads exactly as the colour.
        """
        repaint = Repaint(self._alpha(mask), color, true_at=true_at)  # type: ignore[arg-type]
        return self._add(repaint, self.repaints)

    def reset(self) -> None:
        """Undo every edit, and keep the corrections and what was put in front.

        Lights, meshes and repaints from before no longer belong to the room.
        """
        self._edits = self._unedited()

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
        self._looks |= {name: rescaled(look, factor) for name, look in self._looks.items()}
