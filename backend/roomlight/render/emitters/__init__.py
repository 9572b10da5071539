"""The shapes that give light."""
