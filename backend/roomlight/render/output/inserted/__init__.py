"""Inserted objects in one picture, shaded by us or by Cycles."""
