"""Cycles shades the objects that need it, in a second Blender and on a copy of the scene."""
