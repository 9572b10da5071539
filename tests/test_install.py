"""Install Backend for real, from a folder of wheels, in a Blender whose Python has no torch."""

import os
import shutil
import ssl
import subprocess
import sys
import threading
import venv
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy
import pytest
from support import ROOT

from roomlight_blender.backend import install
from roomlight_blender.backend.environment import Launch

BLENDERS_OWN = (
    "bpy",
    "numpy",
    "numpy.libs",
    "requests",
    "certifi",
    "charset_normalizer",
    "idna",
    "urllib3",
)
SESSION = """
import importlib.util, pathlib, sys
import bpy

zip_, bundle, hollow, modelless, photo, picture = sys.argv[1:]
assert not importlib.util.find_spec("torch")
bpy.ops.extensions.package_install_files(filepath=zip_, repo="user_default", enable_on_install=True)
from bl_ext.user_default.roomlight.backend import client, environment, install

def attempt(work):
    try:
        work()
    except Exception as error:
        print("refused:", error, "left:", list(environment.backend_folder().glob("*")))

attempt(bpy.ops.roomlight.install_backend)
attempt(lambda: bpy.ops.roomlight.install_backend(offline_folder=hollow))
cancelled = client.Watcher(cancelled=True)
attempt(lambda: install.install(environment.backend_folder(), None, None, cancelled))
attempt(lambda: bpy.ops.roomlight.install_backend(offline_folder=modelless))
(torch,) = environment.backend_folder().glob("*/lib/*/site-packages/torch")
(torch / "kept").touch()
bpy.ops.roomlight.install_backend(offline_folder=bundle)
python = pathlib.Path(environment.find_launch().python)
python.unlink()
python.symlink_to("/blender/that/was/moved/python")
attempt(lambda: bpy.ops.roomlight.import_photo(filepath=photo))
bpy.ops.roomlight.install_backend(offline_folder=bundle)
assert (torch / "kept").exists()
bpy.ops.roomlight.import_photo(filepath=photo)
bpy.ops.roomlight.add_lamp(u=0.8, v=0.3)
bpy.context.scene.render.filepath = picture
bpy.ops.render.render(write_still=True)
assert not importlib.util.find_spec("torch")
bpy.ops.roomlight.remove_backend()
attempt(lambda: bpy.ops.roomlight.import_photo(filepath=photo))
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.roomlight")
"""


@pytest.fixture
def bare_blender(tmp_path):
    venv.create(tmp_path / "blender", symlinks=True)
    site = next((tmp_path / "blender" / "lib").glob("*/site-packages"))
    for name in BLENDERS_OWN:
        (site / name).symlink_to(Path(numpy.__file__).parents[1] / name)
    return tmp_path / "blender" / "bin" / "python"


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_failed_installs_are_carried_on_and_a_broken_one_is_repaired(
    extension, bare_blender, photo, tmp_path
):
    home = tmp_path / "Bénédicte 写真"
    bundle, hollow, picture = home / "the wheels", home / "no wheels", home / "relit.png"
    (hollow / "models--facebook--dinov2-small").mkdir(parents=True)
    build = "--torch", "cpu", "--torch-index", hollow.as_uri()  # so pip's own index gives torch
    subprocess.run([sys.executable, ROOT / "tools" / "bundle.py", bundle, *build], check=True)
    modelless = home / "no model"
    shutil.copytree(
        bundle,
        modelless,
        copy_function=os.link,
        ignore=shutil.ignore_patterns("snapshots", "blobs"),
    )
    variables = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("ROOMLIGHT", "PIP_"))
    }
    variables |= {"BLENDER_USER_RESOURCES": str(home), "PIP_CONFIG_FILE": os.devnull}
    done = subprocess.run(
        [bare_blender, "-c", SESSION, extension, bundle, hollow, modelless, photo, picture],
        env=variables,
        capture_output=True,
        text=True,
        timeout=800,
    )
    assert done.returncode == 0, done.stderr
    refusals = " ".join(done.stdout.split()).split("refused:")[1:]
    causes = (
        "Allow Online Access",
        "No matching distribution found for torch",
        "cancelled",
        "What was installed is kept",
        "Blender was moved",
        "not installed",
    )
    for cause, refusal in zip(causes, refusals, strict=True):
        assert cause in refusal
        assert ("left: []" in refusal) == (cause not in causes[3:5])
    assert picture.stat().st_size > 10_000


@pytest.mark.skipif(sys.platform != "linux", reason="SSL_CERT_FILE names the system's store there")
def test_the_installer_trusts_the_systems_certificates(extension, tmp_path, monkeypatch):
    zipfile.ZipFile(extension).extractall(tmp_path)
    monkeypatch.setattr(install, "INSTALLER", tmp_path / "installer")
    key, certificate = tmp_path / "key.pem", tmp_path / "company.pem"
    request = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=wheels -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(["openssl", *request.split(), "-keyout", key, "-out", certificate], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    for name in list(os.environ):
        if name.startswith("PIP_") or name.endswith("CA_BUNDLE"):
            monkeypatch.delenv(name)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "wheels")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        source = "--no-index", "--find-links", f"https://127.0.0.1:{server.server_port}/"
        flags = "--dry-run", "--ignore-installed", "--no-deps", "--retries", "0"
        statuses = []
        for store in (os.devnull, str(certificate)):
            variables = {"SSL_CERT_FILE": store, "PIP_CONFIG_FILE": os.devnull, "no_proxy": "*"}
            pip = install.pip_launch(Launch(sys.executable, variables))
            statuses.append(pip.start(*install.PIP, *source, *flags, "roomlight").wait())
        server.shutdown()
    assert statuses == [1, 0]
