"""The windows of one picture: their layers, and the views that are drawn in them."""
