"""The camera's shoulder: how light above the mid-tones rolls off towards white.

Both functions take numpy arrays and torch tensors alike.
"""

from typing import Any, TypeVar

Values = TypeVar("Values", bound=Any)


def _compression(linear: Values) -> Values:
    squared = linear * linear
    return ((1 + squared * squared) ** 0.5) ** 0.5  # two roots are far quicker than one power


def shoulder(linear: Values) -> Values:
    """Within 2% of its argument up to a half, and never above one."""
    return linear / _compression(linear)


def as_photographed(relit: Values, photo: Values, headroom: Values) -> Values:
    """Scene-linear light, as the camera that took `photo` would have shown it.

    The scene's own light is `photo * headroom`, which gives the photo back exactly, whatever the
    camera's true curve was.
    """
    return shoulder(relit) * (_compression(photo * headroom) / headroom)
