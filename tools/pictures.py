"""Make the manual's before/after pictures, by running the code that is printed beside each."""

import argparse
import re
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np

import roomlight

DOCS = Path(__file__).parents[1] / "docs"
SAMPLE = DOCS / "images" / "room.jpg"
PAGES = "edits.md", "corrections.md"
EXAMPLE = re.compile(
    r"```python\n((?:(?!```).)*)```\n\n!\[[^\]]*\]\((images/[\w-]+\.jpg)\)", re.DOTALL
)


def make_pictures(room: roomlight.Room, folder: Path) -> list[Path]:
    made = []
    for code, name in EXAMPLE.findall("".join((DOCS / page).read_text() for page in PAGES)):
        for correction in reversed(room.corrections):
            room.remove(correction)
        room.reset()
        names: dict[str, Any] = {
            "room": room,
            "roomlight": roomlight,
            "np": np,
            "before": room.photo,
        }
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            exec(code, names)
        after = names["after"] if "after" in names else room.render()
        made.append(folder / Path(name).name)
        roomlight.write_image(made[-1], np.hstack([names["before"], after]))
    return made


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--room", type=Path, help="the sample, if it is imported already")
    parser.add_argument("-o", "--output", type=Path, default=DOCS / "images", metavar="FOLDER")
    options = parser.parse_args()
    sample = roomlight.load(options.room) if options.room else roomlight.reconstruct(SAMPLE)
    print(*make_pictures(sample, options.output), sep="\n")
