"""Which room a scene shows."""

import bpy

from roomlight import RoomlightError
from roomlight.scene.checks import require

from .members import is_from, is_room, root_above
from .room import BlenderRoom


def room_roots(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    return [item for item in scene.objects if is_room(item)]


def find_room(scene: bpy.types.Scene) -> BlenderRoom | None:
    """The room whose camera is the scene's. A camera of no room will do if there is only one."""
    roots, camera = room_roots(scene), scene.camera
    if above := root_above(camera):
        roots = [root for root in roots if root == above]
    elif camera and (named := [root for root in roots if root.roomlight.camera == camera]):
        # Photos that were matched to one camera: the latest import is the one in view.
        roots = [root for root in named if is_from(camera, root)][:1] or named
    elif camera and camera.roomlight.identity:
        roots = [root for root in roots if is_from(camera, root)]
    return BlenderRoom(roots[0], scene) if len(roots) == 1 else None


def require_room(scene: bpy.types.Scene) -> BlenderRoom:
    if room := find_room(scene):
        return room
    if roots := room_roots(scene):
        raise RoomlightError(
            "The scene's camera does not tell which room to show. Choose one of "
            f"{', '.join(repr(root.name) for root in roots)} with Look Through Camera, or undo if "
            "the camera's own room was deleted."
        )
    raise RoomlightError(
        "This scene has no room. Import a photo with File > Import > Room Photo, undo if the "
        "room's empty was deleted, or link a room's collection itself, not an instance of it."
    )


def editable_room(scene: bpy.types.Scene) -> BlenderRoom:
    """Blender lets a script change linked data, and then does not save the change."""
    room = require_room(scene)
    require(
        room.root.is_editable,
        f"The room {room.root.name!r} is linked. Append it, or edit it in its own file.",
    )
    return room
