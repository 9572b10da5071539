"""From a capture and its edits to a picture. `renderer` is the way in."""
