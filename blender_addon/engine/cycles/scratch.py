"""A temporary folder that goes even if Blender is killed."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# Farms end a task by signalling all its processes, so this one waits for its pipe to close instead.
SWEEPER = """
import signal
for each in (signal.SIGTERM, signal.SIGINT):
    signal.signal(each, signal.SIG_IGN)
import shutil, sys
print(flush=True)
sys.stdin.read()
shutil.rmtree(sys.argv[1], ignore_errors=True)
"""
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with (
        tempfile.TemporaryDirectory(prefix="roomlight-") as folder,
        subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", SWEEPER, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=NO_WINDOW,
        ) as sweeper,
    ):
        assert sweeper.stdout
        sweeper.stdout.readline()
        yield Path(folder)
