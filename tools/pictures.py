"""Make the manual's before/after pictures, by running the code that is printed beside each."""

import re
from pathlib import Path

import numpy as np

import roomlight

DOCS = Path(__file__).parents[1] / "docs"
EXAMPLE = re.compile(
    r"```python\n((?:(?!```).)*)```\n\n!\[[^\]]*\]\((images/[\w-]+\.jpg)\)", re.DOTALL
)


def make_pictures(room: roomlight.Room, folder: Path) -> list[Path]:
    made = []
    for code, name in EXAMPLE.findall((DOCS / "edits.md").read_text()):
        room.reset()
        exec(code, {"room": room, "roomlight": roomlight, "np": np})
        made.append(folder / Path(name).name)
        roomlight.write_image(made[-1], np.hstack([room.photo, room.render()]))
    return made


if __name__ == "__main__":
    print(
        *make_pictures(roomlight.reconstruct(DOCS / "images" / "room.jpg"), DOCS / "images"),
        sep="\n",
    )
