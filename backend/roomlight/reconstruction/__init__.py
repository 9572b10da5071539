"""From a photo to a capture. `pipeline` is the way in."""

import roomlight.compiled.tensors  # noqa: F401 (before any module here can load torch itself)
