"""Fresh paint and textures on the full-size photo."""
