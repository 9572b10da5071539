"""Seeded, furnished rooms and their Cycles renders.

`design` turns a seed into plain data (`parts.Interior`), `stage` puts that into Blender, and
`truths` renders it. Lengths are metres, Z is up, and the floor is at zero.
"""
