"""The largest inputs that Roomlight takes. Each is checked before the memory is needed."""

from roomlight.errors import RoomlightError

PIXELS = 256_000_000
LONGEST_SIDE = 32766  # OpenCV remaps no more
BRIGHTEST = 1e6  # a brighter pixel, an infinite one included, is read as this
LIGHTS = 256
MASKS = 64  # lights in view: each has a share of every pixel
REPAINTS = 64  # and as many things put in front
LOOKS = 64
CORRECTIONS = 256
LABEL = 200  # characters
CLICKS = 64  # that add to one selection, and as many that subtract
STROKE_POINTS = 4096
TRIANGLES = 20_000_000
UNPACKED_BYTES = 4 << 30


def check_pixels(width: int, height: int, what: str) -> None:
    if width * height > PIXELS:
        raise RoomlightError(
            f"{what} is {width}x{height}, over the limit of {PIXELS // 10**6} megapixels. "
            "Scale it down."
        )
    if max(width, height) > LONGEST_SIDE:
        raise RoomlightError(
            f"{what} is {width}x{height}, over the limit of {LONGEST_SIDE} pixels a side. Crop it."
        )
    if min(width, height) < 1:
        raise RoomlightError(f"{what} is {width}x{height}. It needs at least one pixel each way.")


def check_looks(count: int) -> None:
    if count > LOOKS:
        raise RoomlightError(f"A room holds at most {LOOKS} looks. Remove some.")
