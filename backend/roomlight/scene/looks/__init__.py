"""Looks: variants of a room, as lists of changes."""
