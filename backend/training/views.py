"""Reading generated views. `rooms/truths.py` lists what each holds."""

import json
import zlib
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from training.paths import data_folder

Split = Literal["train", "validation", "test"]
PER_LIGHT_VIEW = 3  # which of a room's views carries the per-light truths


def split_of(room: int) -> Split:
    """Whole rooms are held out: one in twenty for testing, and as many for validation."""
    return "test" if room % 20 == 0 else "validation" if room % 20 == 1 else "train"


class View:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        self.room, self.index = map(int, path.stem.split("-"))

    def __getitem__(self, key: str) -> np.ndarray:
        with np.load(self.path) as stored:
            array = stored[key]
        return array.astype(np.float32) if array.dtype == np.float16 else array

    def __contains__(self, key: str) -> bool:
        with np.load(self.path) as stored:
            return key in stored

    @cached_property
    def meta(self) -> dict[str, Any]:
        return json.loads(str(self["meta"]))

    def random(self, purpose: str) -> np.random.Generator:
        """Random numbers that depend on this view and the purpose alone."""
        return np.random.default_rng([self.room, self.index, zlib.crc32(purpose.encode())])


def list_views(split: Split, per_light: bool = False, folder: str = "views") -> list[View]:
    pattern = f"*-{PER_LIGHT_VIEW if per_light else '?'}.npz"
    views = map(View, sorted(data_folder(folder).glob(pattern)))
    return [view for view in views if split_of(view.room) == split]
