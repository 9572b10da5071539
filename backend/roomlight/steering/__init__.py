"""Correcting a room: from hints, from second photos, and through a refit."""
