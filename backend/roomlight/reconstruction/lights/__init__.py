"""Each light's shape, place, power and colour."""
