import re
import runpy
import shlex
import shutil

from support import ROOT

import roomlight
from roomlight.cli.main import main


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_every_illustrated_edit_changes_the_picture(room, tmp_path):
    pictures = runpy.run_path(ROOT / "tools" / "pictures.py")["make_pictures"](room, tmp_path)
    assert len(pictures) == 6
    for path in pictures:
        pair = roomlight.read_photo(path).pixels
        assert abs(pair[:, :400] - pair[:, 400:]).max() > 0.1


def test_the_scripting_pages_code_and_commands_run(photo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(photo, "room.jpg")
    (tmp_path / "evening.json").write_text(blocks("docs/scripting.md", "json")[0])
    exec(blocks("docs/scripting.md", "python")[0], {})
    commands = blocks("docs/scripting.md", "sh")[0].splitlines()
    assert [main(shlex.split(line)[1:]) for line in commands] == [0] * len(commands)
