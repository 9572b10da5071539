"""Repainting surfaces."""

from typing import Any, ClassVar

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from roomlight import Repaint
from roomlight.scene.checks import require

from ...backend.jobs import Work
from ...color import to_rec709
from ...scene.build import add_repaint
from ...scene.images import assign_image, mask_image, read_image
from ...scene.objects.meshes import Geometry, read_array
from ...scene.rooms import Room, editable_room
from ..base import Operator, Status, asking
from ..pointing import PointingOperator


def _selected_faces(room: Room) -> np.ndarray:
    """A mask of the depth mesh's selected faces."""
    surface = room.surface
    require(surface, "The room has no depth mesh to select faces of.")
    assert surface is not None
    surface.update_from_editmode()
    mesh, geometry = surface.data, Geometry.of(surface)
    selected = read_array(mesh.polygons, "select", 1, bool)[
        read_array(mesh.loop_triangles, "polygon_index", 1, np.int32)[:, 0], 0
    ]
    require(selected.any(), "Select faces of the room's depth mesh first.")
    # Finer than the pixels.
    weights = np.array([(a, b, 4 - a - b) for a in range(5) for b in range(5 - a)]) / 4
    uv = (weights @ geometry.uv[selected]).reshape(-1, 2).clip(0, 0.9999)
    mask = np.zeros(room.capture.depth.shape, bool)
    mask[-1 - (uv[:, 1] * mask.shape[0]).astype(int), (uv[:, 0] * mask.shape[1]).astype(int)] = True
    return mask


def _active_mask(room: Room) -> np.ndarray:
    repaints, index = room.settings.repaints, room.settings.active_repaint
    require(
        0 <= index < len(repaints) and repaints[index].mask,
        "There is no repaint to change. Press Repaint first.",
    )
    return np.asarray(read_image(repaints[index].mask, as_mask=True))


def _alike(*masks: np.ndarray) -> list[np.ndarray]:
    """All at the size of the finest."""
    height, width = max((mask.shape for mask in masks), key=np.prod)
    return [
        mask[np.arange(height) * len(mask) // height][:, np.arange(width) * mask.shape[1] // width]
        for mask in masks
    ]


class ROOMLIGHT_OT_repaint(PointingOperator):
    """Give a surface a new colour. Its shading and detail stay"""

    bl_idname, bl_label, prompt = "roomlight.repaint", "Repaint", "Click the surface to repaint"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    region: EnumProperty(
        name="Region",
        description="What to repaint",
        items=[
            ("POINT", "Clicked Surface", "Grown along its plane and its colour"),
            ("FACES", "Selected Faces", "Of the depth mesh"),
            ("IMAGE", "Mask Image", "The white of an image"),
        ],
    )
    mode: EnumProperty(
        name="Mode",
        description="What becomes of the region",
        items=[
            ("NEW", "New", "Make it a new repaint"),
            ("ADD", "Add", "Add it to the active repaint"),
            ("SUBTRACT", "Subtract", "Take it from the active repaint"),
        ],
        options={"SKIP_SAVE"},
    )
    image: StringProperty(
        name="Mask", description="The name of the mask's image", options={"SKIP_SAVE"}
    )
    color: FloatVectorProperty(
        name="Color",
        description="The new paint",
        subtype="COLOR",
        default=(0.12, 0.3, 0.45),
        min=0,
        max=1,
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="How unlike the clicked point the surface may get",
        default=1,
        min=0,
        soft_max=3,
    )

    def begin(self, context: Context, event: Event) -> Status:
        return super().begin(context, event) if self.region == "POINT" else self.execute(context)

    def run(self, context: Context) -> Work | None:
        room = editable_room(context.scene)
        painted = None if self.mode == "NEW" else _active_mask(room)
        if self.region == "POINT":
            within = painted if self.mode == "SUBTRACT" else None
            return asking(
                "surface_at", room, u=self.u, v=self.v, tolerance=self.tolerance, within=within
            )
        require(
            self.region == "FACES" or self.image in bpy.data.images,
            f"There is no image named {self.image!r}.",
        )
        self.finish(
            context,
            _selected_faces(room)
            if self.region == "FACES"
            else read_image(bpy.data.images[self.image], as_mask=True),
        )
        return None

    def finish(self, context: Context, result: Any) -> None:
        repaint = Repaint(result, to_rec709(self.color).clip(0, 1))
        repaint.validate()
        room = editable_room(context.scene)
        if self.mode == "NEW":
            return add_repaint(room, repaint)
        old, new = _alike(_active_mask(room), result)
        active = room.settings.repaints[room.settings.active_repaint]
        name, mask = f"{active.name} mask", old | new if self.mode == "ADD" else old & ~new
        assign_image(active, "mask", None)  # which frees its name
        active.mask = mask_image(name, mask)


class ROOMLIGHT_OT_remove_repaint(Operator):
    """Give the surface its own paint back"""

    bl_idname, bl_label = "roomlight.remove_repaint", "Remove Repaint"

    index: IntProperty(
        name="Index",
        description="Which repaint (default: the active one)",
        default=-1,
        min=-1,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        index = room.settings.active_repaint if self.index < 0 else self.index
        require(index < len(room.settings.repaints), "There is no such repaint.")
        for field in ("mask", "texture"):
            assign_image(room.settings.repaints[index], field, None)
        room.settings.repaints.remove(index)
        room.settings.active_repaint = index - 1
        room.root.update_tag()


CLASSES = (ROOMLIGHT_OT_repaint, ROOMLIGHT_OT_remove_repaint)
