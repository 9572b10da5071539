"""Reading generated views. `rooms/truths.py` lists what each holds."""

import json
import zlib
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np

from training.paths import data_folder

Subset = Literal["train", "validation", "test"]
Kind = Literal[
    "small", "study", "large", "transport", "medium", "mirror", "glimpse", "full", "crop", "whole"
]
# How many views of each kind a room has. Small ones teach whose light it is; studies are close
# looks at lamps and windows; large ones teach depth; and those for transport tell direct light from
# bounce. Medium ones are as cheap as small ones, and rougher, but show the backbone much more.
# A mirror view is a medium one with a mirror that shows a light. A glimpse is a close look at
# what might be a lamp, and a full view is fine enough to take such looks from. Crops and
# wholes know which thing each pixel shows: both teach mattes, and the second teach selection.
KINDS: dict[Kind, int] = {
    "small": 6,
    "study": 6,
    "large": 2,
    "transport": 1,
    "medium": 5,
    "mirror": 5,
    "glimpse": 12,
    "full": 2,
    "crop": 6,
    "whole": 1,
}


def split_of(room: int) -> Subset:
    """Whole rooms are held out: one in twenty for testing, and as many for validation."""
    return "test" if room % 20 == 0 else "validation" if room % 20 == 1 else "train"


def path_of(room: int, kind: Kind, index: int) -> Path:
    return data_folder(f"views/{kind}") / f"{room:06}-{index}.npz"


class View:
    def __init__(self, path: Path) -> None:
        self.path, self.kind = path, cast(Kind, path.parent.name)
        self.name = f"{self.kind}-{path.stem}"
        self.room, self.index = map(int, path.stem.split("-"))

    def stored(self, key: str) -> np.ndarray:
        """In the file's own precision."""
        with np.load(self.path) as stored:
            return stored[key]

    def __getitem__(self, key: str) -> np.ndarray:
        array = self.stored(key)
        return array.astype(np.float32) if array.dtype == np.float16 else array

    def __contains__(self, key: str) -> bool:
        with np.load(self.path) as stored:
            return key in stored

    @cached_property
    def meta(self) -> dict[str, Any]:
        return json.loads(str(self["meta"]))

    def random(self, purpose: str) -> np.random.Generator:
        """Random numbers that depend on this view and the purpose alone."""
        return np.random.default_rng(zlib.crc32(f"{self.name} {purpose}".encode()))


def list_views(split: Subset, *kinds: Kind) -> list[View]:
    paths = (path for kind in kinds for path in sorted(data_folder(f"views/{kind}").glob("*.npz")))
    return [view for view in map(View, paths) if split_of(view.room) == split]
