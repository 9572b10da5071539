"""Reading and writing images, with their colour and their metadata."""
