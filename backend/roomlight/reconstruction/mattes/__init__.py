"""From a click, a box or a rough mask to a `Matte`: the segmenter, and then the refiner."""
