"""A store of computed arrays that stays within a size."""

import dataclasses
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
ENTRY_BYTES = 1024  # for its key, so that entries without arrays do not pile up


def _bytes_in(value: Any) -> int:
    """Of its arrays. Other objects count if they say how large they are, as arrays do."""
    if dataclasses.is_dataclass(value):
        return sum(_bytes_in(getattr(value, field.name)) for field in dataclasses.fields(value))
    if isinstance(value, tuple | list):
        return sum(map(_bytes_in, value))
    return getattr(value, "nbytes", 0)


class Cache:
    """Forgets the least recently used entries, but never the newest."""

    def __init__(self, capacity: int) -> None:
        self.capacity, self.used = capacity, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._entries

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._entries:
            value = make()
            self._entries[key] = value, _bytes_in(value) + ENTRY_BYTES
            self.used += self._entries[key][1]
            while self.used > self.capacity and len(self._entries) > 1:
                self.used -= self._entries.popitem(last=False)[1][1]
        self._entries.move_to_end(key)
        return self._entries[key][0]


class Latest:
    """Remembers one value: for things that are too large or too opaque to count."""

    def __init__(self) -> None:
        self._entry: tuple[Hashable, Any] | None = None

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if self._entry is None or self._entry[0] != key:
            self._entry = None  # frees the old value before the new one is made
            self._entry = key, make()
        return self._entry[1]
