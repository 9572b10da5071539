"""A room in a Blender scene: what it has stored, what belongs to it, and which one is in view."""

from .finding import editable_room, find_room, require_room, room_roots
from .members import is_room
from .room import BlenderRoom

__all__ = ["BlenderRoom", "editable_room", "find_room", "is_room", "require_room", "room_roots"]
