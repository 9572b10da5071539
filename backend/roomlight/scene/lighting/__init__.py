"""Lights, their presets and looks, and where new ones go."""
