"""The camera's shoulder: how light above the mid-tones rolls off towards white.

The functions take numpy arrays and torch tensors alike.
"""

from typing import Any, TypeVar

Values = TypeVar("Values", bound=Any)


def compression(linear: Values) -> Values:
    """What the shoulder divides by."""
    squared = linear * linear
    return ((1 + squared * squared) ** 0.5) ** 0.5  # two roots are far quicker than one power


def shoulder(linear: Values) -> Values:
    """Within 2% of its argument up to a half, and never above one."""
    return linear / compression(linear)


def unshoulder(shown: Values) -> Values:
    """The inverse of `shoulder`, for values under one."""
    squared = shown * shown
    return shown / ((1 - squared * squared) ** 0.5) ** 0.5


def as_photographed(relit: Values, photo: Values, headroom: Values) -> Values:
    """Scene-linear light, as the camera that took `photo` would have shown it.

    The scene's own light is `photo * headroom`, which gives the photo back exactly, whatever the
    camera's true curve was.
    """
    return shoulder(relit) * (compression(photo * headroom) / headroom)
