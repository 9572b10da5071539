"""A handle that aims the active window's sun: drag it to where the light should go."""

from typing import ClassVar

import bpy
from bpy.types import Context
from mathutils import Matrix, Vector

from ..scene.rooms import find_room
from ..scene.transforms import units_per_metre

REACH = 1.0  # metres from the window


def _frame(context: Context) -> tuple[Vector, Matrix]:
    """The active window's centre, and the rotation from its room's axes to the world's."""
    room = find_room(context.scene)
    return (
        context.object.matrix_world.translation,
        room.world_from_room.to_quaternion().to_matrix() if room else Matrix.Identity(3),
    )


def _handle_position() -> Vector:
    centre, turn = _frame(bpy.context)
    to_sun = turn @ Vector(bpy.context.object.data.roomlight.sun.direction).normalized()
    return centre - to_sun * REACH * units_per_metre(bpy.context.scene)


def _aim_at(position: tuple[float, float, float]) -> None:
    centre, turn = _frame(bpy.context)
    if (centre - Vector(position)).length > 1e-4:
        bpy.context.object.data.roomlight.sun.direction = (
            turn.transposed() @ (centre - Vector(position))
        ).normalized()


def _push_undo() -> None:
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0]):
        bpy.ops.ed.undo_push(message="Aim Sun")


class ROOMLIGHT_GGT_sun(bpy.types.GizmoGroup):
    bl_label, bl_space_type, bl_region_type = "Window Sun", "VIEW_3D", "WINDOW"
    bl_options: ClassVar[set[str]] = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        item = context.object
        return (
            bool(item)
            and item.type == "LIGHT"
            and item.data.roomlight.kind == "WINDOW"
            and item.select_get()
        )

    def setup(self, context: Context) -> None:
        handle = self.gizmos.new("GIZMO_GT_move_3d")
        handle.draw_style, handle.draw_options = "RING_2D", {"FILL", "ALIGN_VIEW"}
        handle.color = (1, 0.75, 0.1)
        handle.alpha = 0.8
        handle.color_highlight = (1, 0.95, 0.6)
        handle.alpha_highlight = 1
        handle.scale_basis, handle.use_draw_modal = 0.14, True
        handle.target_set_handler("offset", get=_handle_position, set=_aim_at)
        self._was_dragged = False

    def draw_prepare(self, context: Context) -> None:
        """Blender adds no undo step for a gizmo that calls back, nor allows one while drawing."""
        is_dragged = self.gizmos[0].is_modal
        if self._was_dragged and not is_dragged:
            bpy.app.timers.register(_push_undo)
        self._was_dragged = is_dragged
