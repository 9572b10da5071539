"""Where Blender keeps each kind of matte, so that one set of tools can draw on them all.

A repaint, a holdout and a switched-on lamp each have a mask image. The mattes of the photo's own
lights and of its overlay are in the capture, so strokes go to a draft, which a refit takes in.
"""

import uuid
from dataclasses import dataclass
from itertools import count
from typing import Literal

import bpy
import numpy as np

from roomlight import RoomlightError
from roomlight.scene import limits
from roomlight.scene.camera import Size
from roomlight.scene.checks import require
from roomlight.scene.edits import matte_of
from roomlight.scene.matte import Matte

from .images import assign_image, mask_image, read_matte
from .rooms import BlenderRoom

Kind = Literal["REPAINT", "HOLDOUT", "LIGHT", "OVERLAY"]


@dataclass(frozen=True)
class Listing:
    """The room's repaints, or its holdouts."""

    noun: str
    button: str  # that makes one
    stem: str  # of a new one's name

    def entries(self, room: BlenderRoom) -> bpy.types.bpy_prop_collection:
        return getattr(room.settings, f"{self.noun}s")

    def active(self, room: BlenderRoom) -> int:
        """Less than zero if there are none."""
        return min(getattr(room.settings, f"active_{self.noun}"), len(self.entries(room)) - 1)

    def require_space(self, room: BlenderRoom) -> None:
        require(
            len(self.entries(room)) < limits.REPAINTS,
            f"A room holds at most {limits.REPAINTS} {self.noun}s. Join or remove some.",
        )

    def add(self, room: BlenderRoom, name: str = "") -> bpy.types.PropertyGroup:
        """A new active one, as yet without a mask. Unless it is named, it gets a number."""
        self.require_space(room)
        entries = self.entries(room)
        if name in ("", self.stem):
            numbered = (f"{self.stem} {number}" for number in count(len(entries) + 1))
            name = next(each for each in numbered if each not in entries)
        entry = entries.add()
        entry.name, entry.identity = name, uuid.uuid4().hex
        setattr(room.settings, f"active_{self.noun}", len(entries) - 1)
        return entry

    def remove(self, room: BlenderRoom, index: int) -> None:
        entries = self.entries(room)
        require(0 <= index < len(entries), f"There is no such {self.noun}.")
        for look in room.settings.looks:  # one that has this repaint can then bring it back
            for kept in look.repaints:
                if kept.identity == entries[index].identity:
                    kept.mask = entries[index].mask
        for field in ("mask", "texture", "material"):
            if hasattr(entries[index], field):
                assign_image(entries[index], field, None)
        entries.remove(index)
        setattr(room.settings, f"active_{self.noun}", index - 1)
        room.root.update_tag()


LISTINGS: dict[str, Listing] = {
    "REPAINT": Listing("repaint", "Repaint", "Repaint"),
    "HOLDOUT": Listing("holdout", "Put in Front", "In front"),
}


def nearest_codes(matte: Matte, size: Size) -> np.ndarray:
    """Over the whole picture, at any size."""
    columns, rows = (np.arange(new) * old // new for old, new in zip(matte.size, size, strict=True))
    return matte.whole_codes()[rows][:, columns]


def _object(uid: int) -> bpy.types.Object:
    for item in bpy.data.objects:
        if item.session_uid == uid and item.users_scene:
            return item
    raise RoomlightError("What you drew on has been deleted.")


def found_matte(room: BlenderRoom, light: bpy.types.Object) -> np.ndarray | Matte | None:
    """The shade or the glass of one of the photo's lights, as the capture has it."""
    index = room.source_of(light)
    return None if index is None else matte_of(room.capture, room.as_shot.lights[index])


def has_matte(room: BlenderRoom, light: bpy.types.Object) -> bool:
    is_switched_on = light.data.roomlight.source < 0 and light.data.roomlight.mask
    return bool(is_switched_on) or found_matte(room, light) is not None


def drafted(room: BlenderRoom) -> list[bpy.types.Object]:
    """The lights, and for its overlay the room's empty, whose strokes wait for a refit."""
    lights = [item for item in room.lights() if room.source_of(item) is not None]
    return [item for item in (*lights, room.root) if item.roomlight.draft]


@dataclass(frozen=True)
class Target:
    """One matte. It holds none of Blender's data, and so outlasts an undo."""

    kind: Kind
    root: int  # the `session_uid` of the room's empty
    which: int = 0  # that of a light, or the place in a list
    identity: str = ""  # within a list. One that a script made has none, and goes by its place

    @staticmethod
    def active(room: BlenderRoom, kind: Kind, light: str = "") -> "Target":
        root = room.root.session_uid
        if listing := LISTINGS.get(kind):
            index = listing.active(room)
            require(
                index >= 0, f"There is no {listing.noun} to change. Press {listing.button} first."
            )
            return Target(kind, root, index, listing.entries(room)[index].identity)
        if kind == "OVERLAY":
            return Target(kind, root)
        item = room.light(light)
        require(has_matte(room, item), f"{item.name!r} is not in the picture, so it has no matte.")
        source = room.source_of(item)
        require(
            not any(each.regroups and source in each.sources for each in room.corrections.items),
            f"{item.name!r} was merged or split. Remove that correction first.",
        )
        return Target(kind, root, item.session_uid)

    @property
    def room(self) -> BlenderRoom:
        root, scene = _object(self.root), bpy.context.scene
        return BlenderRoom(root, scene if scene in root.users_scene else root.users_scene[0])

    @property
    def _index(self) -> int:
        listing = LISTINGS[self.kind]
        for index, entry in enumerate(listing.entries(self.room)):
            if entry.identity == self.identity and (self.identity or index == self.which):
                return index
        raise RoomlightError(f"The {listing.noun} that you drew on has been removed.")

    @property
    def _home(self) -> tuple[bpy.types.PropertyGroup, str, str]:
        """What holds its image, under which field, and the name that the artist knows it by."""
        room = self.room
        if self.kind in LISTINGS:
            entry = LISTINGS[self.kind].entries(room)[self._index]
            return entry, "mask", entry.name
        if self.kind == "OVERLAY":
            return room.settings, "draft", "Overlay"
        item = _object(self.which)
        if room.source_of(item) is None:
            return item.data.roomlight, "mask", item.name
        return item.roomlight, "draft", item.name

    @property
    def is_window(self) -> bool:
        return self.kind == "LIGHT" and _object(self.which).data.roomlight.kind == "WINDOW"

    @property
    def needs_refit(self) -> bool:
        return self._home[1] == "draft"

    def read(self) -> Matte | None:
        holder, field, _ = self._home
        if getattr(holder, field) or not self.needs_refit:
            return read_matte(getattr(holder, field))
        if self.kind == "OVERLAY":
            return self.room.capture.overlay
        found = found_matte(self.room, _object(self.which))
        return None if found is None else Matte.of(found)

    def write(self, matte: Matte) -> None:
        """As a new image: undo knows nothing of pixels, and the old one may be the artist's own."""
        holder, field, name = self._home
        require(
            matte or self.kind != "LIGHT" or self.is_window,
            f"Nothing would be left of {name!r}. If it is no light, press Not a Light.",
        )
        assign_image(holder, field, None)  # which frees its name
        setattr(holder, field, image := mask_image(f"{name} {field}", matte))
        # The new image may get the old one's address. Undo would then take its holder for
        # unchanged, and leave it pointing at freed memory.
        holder["drawn"] = image.session_uid

    def remove_if_unused(self) -> None:
        """A repaint or a holdout whose first stroke came to nothing."""
        if self.kind in LISTINGS and self._home[0].mask is None:
            LISTINGS[self.kind].remove(self.room, self._index)
