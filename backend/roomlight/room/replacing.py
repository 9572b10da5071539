"""Swapping a room's photo for the final file."""

from roomlight.progress import Progress, silence
from roomlight.room.base import RoomBase
from roomlight.scene.looks.applying import exposed
from roomlight.scene.matte import Matte
from roomlight.scene.storage.files import PathLike


class Replacing(RoomBase):
    def replace_photo(
        self, path: PathLike, *, color_space: str | None = None, progress: Progress = silence
    ) -> None:
        """Swap in another file of the same view, and keep every edit, correction and look.

        Mattes get the edges that a larger photo shows, and watts follow a change of exposure.
        """
        from roomlight.replacement import replaced

        self._edits.validate()
        stored = (entry.get("pictures", {}) for look in self._looks.values() for entry in look)
        painted = [*map(vars, self.repaints), *(each for each in stored if "texture" in each)]
        owners = [(each, "surface") for each in painted]
        owners += [(vars(each), "thing") for each in self.holdouts]
        masks = [(Matte.of(owner["mask"]), subject) for owner, subject in owners]
        new = replaced(self._photo, self._capture, masks, path, color_space, progress)  # type: ignore[arg-type]
        for (owner, _), (old, _), matte in zip(owners, masks, new.mattes, strict=True):
            if matte.key != old.key:
                owner["mask"] = matte if isinstance(owner["mask"], Matte) else matte.alpha()
        for light in self.lights:
            light.power *= new.gain
        self._looks |= {name: exposed(look, new.gain) for name, look in self._looks.items()}
        self._photo, self._origin = new.photo.pixels, new.photo.origin
        self._set_capture(new.capture)
        vars(self).pop("_selector", None)
