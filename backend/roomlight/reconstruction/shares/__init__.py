"""Each light's share of the photo."""
