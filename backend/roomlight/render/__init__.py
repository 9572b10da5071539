"""From a room to a picture. `renderer` is the way in."""
