"""The errors that Roomlight raises on purpose."""


class RoomlightError(Exception):
    """Something is wrong with the input. The message names the cause and the remedy."""
