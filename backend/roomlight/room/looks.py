"""A room's variants."""

import os

from roomlight.room.selecting import Selecting
from roomlight.scene import limits
from roomlight.scene.checks import require
from roomlight.scene.looks.applying import apply_look, record_look, whole_look
from roomlight.scene.looks.parsing import Look, parse_look, read_look
from roomlight.scene.storage.files import PathLike


def look_of(look: Look | PathLike) -> Look:
    """A file is read, and the faults that it would have in any room are refused."""
    return read_look(look) if isinstance(look, str | os.PathLike) else parse_look(look)


class Looks(Selecting):
    def look(self) -> Look:
        """The settings of every light, repaint and mesh, for `json.dump` and for `apply_look`."""
        return record_look(self._capture, self._edits)

    def apply_look(self, look: Look | PathLike) -> None:
        """Apply a look, or a JSON file that holds one."""
        apply_look(self._capture, self._edits, look_of(look), self.surface_at)

    @property
    def looks(self) -> dict[str, Look]:
        """Those that were stored, by name. They are saved with the room. `del` removes one."""
        return self._looks

    def store_look(self, name: str) -> None:
        """Keep the lights, the time of day, the repaints and which meshes show, under a name."""
        require(isinstance(name, str) and name.strip(), "Give the look a name.")
        limits.check_looks(len({*self.looks, name}))
        self.looks[name] = whole_look(self._capture, self._edits)

    def recall_look(self, name: str) -> None:
        """Bring a stored look back. What has been added since is switched off."""
        require(
            name in self.looks,
            f"The room has no look named {name!r}. It has: {', '.join(self.looks) or 'none'}.",
        )
        self.apply_look(self.looks[name])
