"""The ROOMLIGHT render engine."""

from collections.abc import Iterator

import bpy

from ..scene.build import ENGINE
from . import final
from .dimming import DIMMER
from .passes import registered_passes
from .viewport import Viewport

# Stock panels that every engine may share, and those that make no sense for a photo.
SHARED_PANELS = "BLENDER_RENDER"
EXTRA_PANELS = (
    "DATA_PT_EEVEE_light",
    "DATA_PT_spot",
    "EEVEE_MATERIAL_PT_context_material",
    "EEVEE_MATERIAL_PT_surface",
    "MATERIAL_PT_viewport",
)
UNUSED_PANELS = (
    "DATA_PT_light",
    "NODE_DATA_PT_light",  # it shares the set of engines with the one above
    "DATA_PT_preview",
    "DATA_PT_camera_dof",
    "DATA_PT_camera_dof_aperture",
    "RENDER_PT_freestyle",
    "RENDER_PT_stereoscopy",
)


class RoomlightEngine(bpy.types.RenderEngine):
    bl_idname = ENGINE
    bl_label = "Roomlight"
    bl_use_postprocess = True
    bl_use_shading_nodes_custom = False
    bl_use_eevee_viewport = True  # for Material Preview

    _viewport: Viewport | None = None

    def render(self, depsgraph: bpy.types.Depsgraph) -> None:
        final.render(self, depsgraph)

    def update_render_passes(self, scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> None:
        for name, channels, kind in registered_passes(scene, layer):
            self.register_pass(scene, layer, name, len(channels), channels, kind)

    def view_update(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        self._viewport = self._viewport or Viewport()
        self._viewport.mark_dirty(depsgraph)

    def view_draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        if self._viewport:
            self._viewport.draw(self, context, depsgraph)


def _stock_panels() -> Iterator[type[bpy.types.Panel]]:
    for panel in bpy.types.Panel.__subclasses__():
        engines = getattr(panel, "COMPAT_ENGINES", None)
        if (
            engines
            and panel.__name__ not in UNUSED_PANELS
            and (SHARED_PANELS in engines or panel.__name__ in EXTRA_PANELS)
        ):
            yield panel


def register() -> None:
    bpy.utils.register_class(RoomlightEngine)
    for panel in _stock_panels():
        panel.COMPAT_ENGINES.add(ENGINE)


def unregister() -> None:
    DIMMER.forget()
    for panel in _stock_panels():
        panel.COMPAT_ENGINES.discard(ENGINE)
    bpy.utils.unregister_class(RoomlightEngine)
