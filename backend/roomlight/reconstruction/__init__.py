"""From a photo to a capture. `pipeline` is the way in."""
