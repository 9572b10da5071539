"""A store of computed arrays that stays within a size."""

import dataclasses
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
ENTRY_BYTES = 1024  # for its key, so that entries without arrays do not pile up
STEPS = 0.25  # of the capacity: so much is left to the steps, for the lights in hand


def _bytes_in(value: Any) -> int:
    """Of its arrays. Other objects count if they say how large they are, as arrays do."""
    if dataclasses.is_dataclass(value):
        return sum(_bytes_in(getattr(value, field.name)) for field in dataclasses.fields(value))
    if isinstance(value, tuple | list):
        return sum(map(_bytes_in, value))
    return getattr(value, "nbytes", 0)


class Cache:
    """Forgets the least recently used entries, but never the newest.

    Those that are only a step to another go first. Or a room with more lights than fit would lose
    each one's layer before the picture came to it, and again on every frame.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity, self.used = capacity, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int, bool]] = OrderedDict()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._entries

    def get(self, key: Hashable, make: Callable[[], T], is_step: bool = False) -> T:
        if key not in self._entries:
            value = make()
            size = _bytes_in(value) + ENTRY_BYTES
            while self.used + size > self.capacity and self._entries:
                self.used -= self._entries.pop(self._least_needed())[1]
            self._entries[key] = value, size, is_step
            self.used += size
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def _least_needed(self) -> Hashable:
        steps = [(key, size) for key, (_, size, is_step) in self._entries.items() if is_step]
        is_over = sum(size for _, size in steps) > STEPS * self.capacity
        return steps[0][0] if is_over else next(iter(self._entries))


class Latest:
    """Remembers one value: for things that are too large or too opaque to count."""

    def __init__(self) -> None:
        self._entry: tuple[Hashable, Any] | None = None

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if self._entry is None or self._entry[0] != key:
            self._entry = None  # frees the old value before the new one is made
            self._entry = key, make()
        return self._entry[1]
