"""`roomlight relight`: from photos to pictures in one step."""

import argparse
import sys
import warnings
from pathlib import Path

from tqdm import tqdm

from roomlight.cli import options as flags
from roomlight.cli import pictures
from roomlight.cli.batch import Folder, find_photos, is_folder
from roomlight.cli.progress import progress_bar, warnings_shown
from roomlight.cli.stamps import Stamp
from roomlight.delivery.names import make_folder
from roomlight.errors import RoomlightError
from roomlight.scene.checks import require


def _part(text: str) -> slice:
    number, _, count = text.partition("/")
    require(
        number.isdecimal() and count.isdecimal() and 1 <= int(number) <= int(count),
        f"--part {text} is no part. Give K/N, with K from 1 to N, such as 2/8.",
    )
    return slice(int(number) - 1, None, int(count))


def _relight_one(photo: Path, output: Path | Folder, options: argparse.Namespace) -> None:
    stamp = Stamp.of(photo)

    def target() -> Path:
        return output.picture_of(photo, stamp) if isinstance(output, Folder) else output

    if options.skip_existing and target().exists():
        if isinstance(output, Folder) and not Stamp.on(target()):
            warnings.warn(f"It is skipped, since {target()} is there already.", stacklevel=1)
        return
    with progress_bar() as progress:
        room = flags.imported(photo, options, progress)
        path = target()  # only now, since another job may have written meanwhile
        pictures.write_picture(room, path, options, progress, software=str(stamp))
    if path.stem != photo.stem and isinstance(output, Folder):
        tqdm.write(f"{photo}: {path}")


def _output(
    options: argparse.Namespace, given: list[Path | None]
) -> tuple[Path | Folder, list[Path]]:
    """Where the pictures go, and their photos."""
    output, is_one = (
        Path(options.output),
        len(options.photos) == 1 and not options.photos[0].is_dir(),
    )
    if not is_folder(options.output, is_one):
        require(is_one, f"Several photos need a folder as their output, and {output} names a file.")
        pictures.check_picture(output, options)
        flags.check_output(output, [*options.photos, *given])
        if options.format and not output.suffix.lower().replace("jpeg", "jpg").startswith(
            f".{options.format}"
        ):
            flags.ignored("--format", f"the name {output.name} gives the format")
        return output, options.photos
    suffix = f".{options.format or 'png'}"
    pictures.check_picture(Path(f"picture{suffix}"), options)
    photos = find_photos(options.photos, output, given)
    make_folder(output)
    return Folder(output, suffix, photos, options.skip_existing), photos


def relight(options: argparse.Namespace) -> int:
    part = _part(options.part)
    flags.check_import(options)
    output, photos = _output(options, [options.view, *flags.given_files(options)])
    photos, failed = photos[part], 0
    for photo in tqdm(photos, unit="photo", disable=True if len(photos) == 1 else None):
        try:
            with warnings_shown(f"{photo}: "):
                _relight_one(photo, output, options)
        except (RoomlightError, MemoryError) as error:
            failed += 1
            tqdm.write(
                f"roomlight: {photo}: {str(error) or 'Out of memory. Scale the photo down.'}",
                file=sys.stderr,
            )
    if failed and len(photos) > 1:
        print(f"roomlight: {failed} of {len(photos)} photos failed.", file=sys.stderr)
    return 1 if failed else 0
