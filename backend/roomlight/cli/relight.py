"""`roomlight relight`: from photos to pictures in one step."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from tqdm import tqdm

from roomlight.cli import options as flags
from roomlight.cli.progress import progress_bar
from roomlight.errors import RoomlightError
from roomlight.scene.checks import require
from roomlight.scene.storage.files import PHOTO_SUFFIXES


def _photos(paths: list[Path]) -> list[Path]:
    found = []
    for path in paths:
        inside = sorted(path.iterdir()) if path.is_dir() else None
        found += (
            [path]
            if inside is None
            else [
                each
                for each in inside
                if each.suffix.lower() in PHOTO_SUFFIXES and not each.name.startswith(".")
            ]
        )
    require(found, f"There are no photos in {', '.join(map(str, paths))}.")
    return list(dict.fromkeys(found))


def _outputs(photos: list[Path], options: argparse.Namespace) -> list[Path]:
    from roomlight.photo.write import SUFFIXES

    output: Path = options.output
    if output.suffix.lower() in SUFFIXES and not output.is_dir():
        require(
            photos == options.photos and len(photos) == 1,
            "Several photos need a folder as their output.",
        )
        return [output]
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RoomlightError(
            f"Cannot make the folder {output}: {error.strerror}. Choose another."
        ) from error
    stems, used = Counter(photo.stem.lower() for photo in photos), Counter[str]()
    names = []
    for photo in photos:  # a.jpg and a.png must not land on one file
        used[photo.stem.lower()] += 1
        names.append(
            photo.stem
            if stems[photo.stem.lower()] == 1
            else f"{photo.name}.{used[photo.stem.lower()]}"
        )
    return [output / f"{name}.{options.format}" for name in names]


def _part(text: str) -> slice:
    number, _, count = text.partition("/")
    require(
        number.isdecimal() and count.isdecimal() and 1 <= int(number) <= int(count),
        f"--part {text} is no part. Give K/N, with K from 1 to N, such as 2/8.",
    )
    return slice(int(number) - 1, None, int(count))


def relight(options: argparse.Namespace) -> int:
    photos = _photos(options.photos)
    jobs = list(zip(photos, _outputs(photos, options), strict=True))
    flags.check_picture(jobs[0][1], options)
    jobs, failed = jobs[_part(options.part)], 0
    for photo, output in tqdm(jobs, unit="photo", disable=True if len(jobs) == 1 else None):
        try:
            flags.check_output(output, [*photos, options.view, *flags.given_files(options)])
            if not (options.skip_existing and output.exists()):
                with progress_bar() as progress:
                    flags.write_picture(
                        flags.imported(photo, options, progress), output, options, progress
                    )
        except (RoomlightError, MemoryError) as error:
            failed += 1
            tqdm.write(
                f"roomlight: {photo}: {str(error) or 'Out of memory. Scale the photo down.'}",
                file=sys.stderr,
            )
    if failed and len(jobs) > 1:
        print(f"roomlight: {failed} of {len(jobs)} photos failed.", file=sys.stderr)
    return 1 if failed else 0
