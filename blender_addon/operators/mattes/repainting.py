"""Repainting surfaces."""

import os
from typing import ClassVar

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from roomlight import RoomlightError
from roomlight.scene.checks import require
from roomlight.scene.matte import Matte

from ...backend.jobs import Work
from ...scene.images import OURS, assign_image, look_again, read_matte
from ...scene.mattes import LISTINGS, Kind, nearest_codes
from ...scene.objects.meshes import Geometry, read_array
from ...scene.rooms import BlenderRoom, editable_room
from ..base import Operator, Status
from ..files import FileOperator, latest_folder
from ..pointing import AtPoint, PointingOperator
from .drawing import TOLERANCE, MatteOperator, mode_property
from .hand import FIRST_PAINT, HAND
from .strokes import Stroke

NOTHING = Matte.of(np.zeros((1, 1)))


def _selected_faces(room: BlenderRoom) -> np.ndarray:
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


def _combined(old: Matte, new: Matte, subtract: bool) -> Matte:
    """At the size of the finer."""
    ours, theirs = (nearest_codes(each, max(old.size, new.size)) for each in (old, new))
    return Matte.of_codes(np.minimum(ours, ~theirs) if subtract else np.maximum(ours, theirs))


class ROOMLIGHT_OT_repaint(AtPoint, MatteOperator):
    """Click a wall, floor or ceiling to give it a new colour. Its shading and detail stay"""

    bl_idname, bl_label, target = "roomlight.repaint", "Repaint", "REPAINT"

    region: EnumProperty(
        name="Region",
        description="What to repaint",
        items=[
            ("POINT", "Clicked Surface", "The whole wall, floor or ceiling"),
            ("FACES", "Selected Faces", "Of the depth mesh"),
            ("IMAGE", "Mask Image", "The white of an image"),
        ],
    )
    mode: mode_property("NEW")
    image: StringProperty(
        name="Mask", description="The name of the mask's image", options={"SKIP_SAVE"}
    )
    color: FloatVectorProperty(
        name="Color",
        description="The new paint",
        subtype="COLOR",
        default=FIRST_PAINT,
        min=0,
        max=1,
    )
    tolerance: TOLERANCE

    def stroke(self) -> Stroke:
        options = {"tolerance": self.tolerance}
        return Stroke(self.tool, np.array([(self.u, self.v)]), self.mode, options=options)

    def begin(self, context: Context, event: Event) -> Status:
        if self.region != "POINT":
            return self.execute(context)
        HAND.color = self.color[:]
        if self.properties.is_property_set("tolerance", ghost=False):
            context.scene.roomlight.tolerance = self.tolerance
        return super().begin(context, event)

    def run(self, context: Context) -> Work | None:
        if self.region == "POINT":
            return super().run(context)
        look_again()
        room = editable_room(context.scene)
        target = self.aim(room)
        if self.region == "FACES":
            matte = Matte.of(_selected_faces(room))
        else:
            require(self.image in bpy.data.images, f"There is no image named {self.image!r}.")
            matte = read_matte(bpy.data.images[self.image]) or NOTHING
        require(matte, "The repaint's mask is empty. Mark at least one pixel.")
        if target:
            matte = _combined(target.read() or NOTHING, matte, self.mode == "SUBTRACT")
        self.finish(context, matte)
        return None

    def finish(self, context: Context, result: Matte) -> None:
        super().finish(context, result)
        if self.mode == "NEW":
            editable_room(context.scene).settings.repaints[-1].color = self.color


class ROOMLIGHT_OT_match_swatch(PointingOperator):
    """Click a repainted surface where it must read exactly as its colour"""

    bl_idname, bl_label = "roomlight.match_swatch", "Match Swatch"
    prompt = "Click where the paint must read as its swatch"

    def run(self, context: Context) -> None:
        spot = self.u, self.v
        under = [
            each
            for each in editable_room(context.scene).settings.repaints
            if each.enabled and (read_matte(each.mask) or NOTHING).at(spot) > 0
        ]
        require(under, "Nothing is repainted there. Click within a repaint.")
        under[-1].true_at, under[-1].use_true_at = spot, True


class ROOMLIGHT_OT_open_texture(FileOperator):
    """Give the active repaint a picture that repeats without a seam"""

    bl_idname, bl_label = "roomlight.open_texture", "Open Texture"

    filter_image: BoolProperty(description="Show pictures", default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(description="Show folders", default=True, options={"HIDDEN"})

    def default_path(self, context: Context) -> str:
        return f"{latest_folder()}{os.sep}"

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        index = LISTINGS["REPAINT"].active(room)
        require(index >= 0, "There is no repaint to give it to. Press Repaint first.")
        require(self.path.is_file(), f"There is no file {self.path}.")
        image = bpy.data.images.load(str(self.path))
        if not all(image.size):
            bpy.data.images.remove(image)
            raise RoomlightError(f"{self.path.name!r} is no picture that Blender can read.")
        image.pack()  # as the photo is, so that the file needs no other
        image[OURS] = True  # so it goes with its repaint
        assign_image(room.settings.repaints[index], "texture", image)


class RemovingOperator(Operator):
    target: ClassVar[Kind]

    index: IntProperty(
        name="Index",
        description="Its place in the list, from zero (default: the active one)",
        default=-1,
        min=-1,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        room, listing = editable_room(context.scene), LISTINGS[self.target]
        listing.remove(room, listing.active(room) if self.index < 0 else self.index)
        context.view_layer.update_render_passes()


class ROOMLIGHT_OT_remove_repaint(RemovingOperator):
    """Give the surface its own paint back"""

    bl_idname, bl_label, target = "roomlight.remove_repaint", "Remove Repaint", "REPAINT"


CLASSES = (
    ROOMLIGHT_OT_repaint,
    ROOMLIGHT_OT_match_swatch,
    ROOMLIGHT_OT_open_texture,
    ROOMLIGHT_OT_remove_repaint,
)
