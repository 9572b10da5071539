"""Make the manual's before/after pictures, by running the code that is printed beside each."""

import re
from pathlib import Path
from typing import Any

import numpy as np

import roomlight

DOCS = Path(__file__).parents[1] / "docs"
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
        exec(code, names)
        made.append(folder / Path(name).name)
        roomlight.write_image(made[-1], np.hstack([names["before"], room.render()]))
    return made


if __name__ == "__main__":
    print(
        *make_pictures(roomlight.reconstruct(DOCS / "images" / "room.jpg"), DOCS / "images"),
        sep="\n",
    )
