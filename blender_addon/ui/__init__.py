"""Panels, menus and the sun's handle."""

import bpy

from . import outline, properties_tabs, sidebar, sun_handle
from .thumbnails import THUMBNAILS

_register, _unregister = bpy.utils.register_classes_factory(
    (*sidebar.CLASSES, *properties_tabs.CLASSES, sun_handle.ROOMLIGHT_GGT_sun)
)


def _import_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("roomlight.import_photo", text="Room Photo (Roomlight)")


def _export_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("roomlight.export_room", text="Room (.roomlight)")


def register() -> None:
    _register()
    outline.register()
    bpy.types.TOPBAR_MT_file_import.append(_import_entry)
    bpy.types.TOPBAR_MT_file_export.append(_export_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_export.remove(_export_entry)
    bpy.types.TOPBAR_MT_file_import.remove(_import_entry)
    outline.unregister()
    THUMBNAILS.close()
    _unregister()
