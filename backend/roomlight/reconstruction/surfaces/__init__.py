"""The camera, depth, normals and materials."""
