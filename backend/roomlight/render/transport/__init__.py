"""One light's way to the surfaces: direct light, shadow, bounce and gloss."""
