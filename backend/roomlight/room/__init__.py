"""The Python interface. Heavy libraries load only when a method needs them."""

from pathlib import Path
from typing import Any

from roomlight.room.base import MaskSource
from roomlight.room.corrections import Correcting
from roomlight.room.editing import Editing
from roomlight.room.evening import Evening
from roomlight.room.output import Output
from roomlight.room.photometry import Photometry
from roomlight.room.replacing import Replacing
from roomlight.scene.checks import require
from roomlight.scene.corrections.kinds import Correction
from roomlight.scene.edits import Holdout, Mesh, Repaint
from roomlight.scene.lighting.lights import Light
from roomlight.scene.matte import Matte
from roomlight.scene.storage import archive
from roomlight.scene.storage.files import PathLike, opened

__all__ = ["MaskSource", "Room", "load"]


class Room(Editing, Evening, Correcting, Photometry, Replacing, Output):
    """A photo, what was found in it, and the edits. Get one from `reconstruct` or `load`.

    Lights, meshes and repaints are live: change their fields and render again.
    """

    def remove(self, item: Light | Mesh | Repaint | Holdout | Correction) -> None:
        """Removing one of the photo's own lights switches it off."""
        if isinstance(item, Correction):
            from roomlight.corrections.changes import removed

            require(item in self.corrections, "That is not one of this room's corrections.")
            cache, place = self._renderer.cache, self.corrections.index(item)
            self._follow(removed(cache, self._edits.corrections, self.lights, place))
            return
        lists: list[list[Any]] = [self.lights, self.meshes, self.repaints, self.holdouts]
        holders = [items for items in lists if item in items]
        require(holders, "That is not one of this room's lights, meshes, repaints or holdouts.")
        holders[0].remove(item)


def load(path: PathLike) -> Room:
    """Open a `.roomlight` file."""
    from roomlight.photo.read import decode_photo

    what = f"The room {Path(path).name!r}"
    with opened(path) as file:
        stored = archive.read_room(file, what)
    for each in (*stored.edits.repaints, *stored.edits.holdouts):
        each.mask = each.mask.alpha() if isinstance(each.mask, Matte) else each.mask  # type: ignore[attr-defined]
    photo = decode_photo(stored.plate, what).pixels
    return Room(photo, stored.capture, stored.edits, stored.origin, stored.looks)
