"""Inserted objects: their geometry and their materials."""
