"""What a room is made of, and its stored form. Needs numpy alone, so that Blender can import it.

The world is in metres with Z up. Images are arrays with the top row first, sizes are
(width, height), and colours are linear Rec.709. *Shading* is irradiance over pi, so that a matte
pixel is albedo times shading.
"""
