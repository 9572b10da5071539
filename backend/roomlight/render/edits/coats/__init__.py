"""Paint and textures on the room's surfaces: where they lie, and the light that they get."""
