import dataclasses
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
from support import ROOT, WALL, at

import roomlight
from roomlight.cli.main import main
from roomlight.scene.lighting.daylight import PRESETS


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_every_illustrated_edit_changes_the_picture(saved_room, tmp_path):
    command = [sys.executable, ROOT / "tools" / "pictures.py", "--room", saved_room, "-o", tmp_path]
    subprocess.run(command, check=True)  # one of them starts Blender afresh
    pictures = list(tmp_path.iterdir())
    assert len(pictures) == 11
    for path in pictures:
        pair = roomlight.read_photo(path).pixels
        change = np.abs(np.sqrt(pair[:, :400]) - np.sqrt(pair[:, 400:])).max(-1)
        assert (change > 0.04).mean() > 0.005, path.name  # far more than JPEG's noise gives


def test_the_scripting_pages_code_and_commands_run(photo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(photo, "room.jpg")
    (tmp_path / "evening.json").write_text(blocks("docs/looks.md", "json")[0])
    exec(blocks("docs/scripting.md", "python")[0], {})
    commands = blocks("docs/command-line.md", "sh")[0].splitlines()
    assert [main(shlex.split(line)[1:]) for line in commands] == [0] * len(commands)


def test_the_mattes_page_paints_the_wall_and_puts_the_bed_in_front(room):
    exec(blocks("docs/mattes.md", "python")[0], {"room": room})
    assert at(room.repaints[0].mask, *WALL) == at(room.holdouts[0].mask, 0.7, 0.75) == 1


def test_the_delivery_pages_code_writes_its_files(room, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/delivery.md", "python")[0], {"room": room})
    names = {path.name for path in tmp_path.rglob("*.*")}
    assert names == {"bedroom-Sage.jpg", "bedroom-Navy.jpg", "bedroom-sheet.jpg", "bedroom.psd"}


def test_every_link_leads_to_a_page_and_a_heading():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in slugs, (page.name, name, anchor)


def test_the_first_steps_give_a_darker_picture_and_its_passes(photo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(photo, "room.jpg")
    exec(blocks("docs/first-steps.md", "python")[0], {})
    day, evening = (roomlight.read_photo(name).pixels for name in ("room.jpg", "evening.png"))
    assert evening.mean() < day.mean() / 2
    assert b"Combined_New_lamp" in (tmp_path / "evening.exr").read_bytes()


def test_the_papers_table_points_at_code_that_exists():
    rows = re.findall(r"\]\((\S+\.py)\) \| `(\w+)`", (ROOT / "docs" / "paper.md").read_text())
    assert len(rows) > 20
    for path, name in rows:
        assert re.search(rf"(def|class) {name}\b", (ROOT / "docs" / path).read_text()), name


def test_every_field_and_preset_is_listed():
    page = (ROOT / "docs" / "fields.md").read_text()
    kinds = roomlight.Lamp, roomlight.Window, roomlight.SG, roomlight.Mesh, roomlight.Repaint
    names = [field.name for kind in kinds for field in dataclasses.fields(kind)]
    assert [name for name in [*names, *PRESETS] if f"`{name}`" not in page] == []
