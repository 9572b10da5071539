"""The room beyond the picture: what it looks like, and how each light lights it."""
