"""Resampling, filters and masks. Nothing here knows of rooms."""
