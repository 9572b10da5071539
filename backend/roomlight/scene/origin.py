"""What a photo came with, beside its pixels."""

from dataclasses import dataclass, field

from roomlight.scene.checks import numbers, require

# x and y of red, green, blue and white, as in OpenEXR
REC_709: tuple[float, ...] = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290)


@dataclass(frozen=True)
class Origin:
    """Pictures are written with it, and further frames are read by it. It holds no GPS position."""

    primaries: tuple[float, ...] = REC_709  # of a scene-linear file, for EXR files
    overrules_tags: bool = False  # the user named these primaries, and the file named others
    profile: bytes = field(default=b"", repr=False)  # ICC, for the other formats. Empty is sRGB
    is_deep: bool = False  # over 8 bits a channel
    exif: bytes = field(default=b"", repr=False)  # credit, date, camera and lens
    xmp: bytes = field(default=b"", repr=False)  # credit, rights and caption
    is_edited: bool = False  # the picture is no longer the photo, and its XMP must say so
    software: str = ""  # ASCII, for EXIF's and OpenEXR's field of that name

    def __post_init__(self) -> None:
        numbers(self.primaries, (8,), "The photo's primaries", -1, 2)
        require(
            all(isinstance(each, bytes) for each in (self.profile, self.exif, self.xmp)),
            "The photo's profile, EXIF and XMP must be bytes.",
        )
