"""Telling the artist what a picture leaves out, and what to do about it."""
