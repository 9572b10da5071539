"""Panels, menus, overlays and the sun's handle."""

import bpy

from . import matte_overlay, outline, properties_tabs, sidebar, sun_handle
from .thumbnails import THUMBNAILS

_register, _unregister = bpy.utils.register_classes_factory(
    (*sidebar.CLASSES, *properties_tabs.CLASSES, sun_handle.ROOMLIGHT_GGT_sun)
)
_handlers: list[object] = []


def _import_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("roomlight.import_photo", text="Room Photo (Roomlight)")


def _export_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("roomlight.export_picture", text="Room Picture (.jpg, .png, .tif)")
    menu.layout.operator("roomlight.export_psd", text="Room Layers (.psd)")
    menu.layout.operator("roomlight.export_room", text="Room (.roomlight)")


def register() -> None:
    _register()
    for draw in () if bpy.app.background else (outline.draw, matte_overlay.draw):
        _handlers.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", "POST_VIEW"))
    bpy.types.TOPBAR_MT_file_import.append(_import_entry)
    bpy.types.TOPBAR_MT_file_export.append(_export_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_export.remove(_export_entry)
    bpy.types.TOPBAR_MT_file_import.remove(_import_entry)
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    matte_overlay.release()
    THUMBNAILS.close()
    _unregister()
