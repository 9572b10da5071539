"""Installing on systems that are not at hand, with stand-ins for what they would answer."""

import platform
import runpy
import subprocess
import sys
import sysconfig
from pathlib import Path
from unittest.mock import Mock

import pytest
from support import ROOT

from roomlight import RoomlightError
from roomlight_blender.backend import environment, network, systems


def pretend(monkeypatch, system, machine="x86_64", macos=""):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setattr(platform, "mac_ver", lambda: (macos,))
    monkeypatch.setattr(sysconfig, "get_platform", lambda: f"{system}-{machine}".lower())


@pytest.mark.parametrize(
    ("system", "answer", "name", "index"),
    [
        ("Linux", b"8.6, 580.65.06\n", "CUDA 13", None),
        ("Windows", b"12.0, 581.15\r\n", "CUDA 13", "cu130"),
        ("Linux", b"6.1, 580.65.06\n", "CUDA 12", "cu126"),
        ("Windows", b"8.9, 551.23\r\n", "CUDA 12", "cu126"),
        ("Linux", b"12.0, 570.86\n", "CPU", "cpu"),
        ("Linux", b'Field "compute_cap" is not a valid field to query.\n', "CPU", "cpu"),
    ],
)
def test_the_build_fits_the_gpu_and_its_driver(monkeypatch, system, answer, name, index):
    pretend(monkeypatch, system)
    monkeypatch.setattr(subprocess, "run", Mock(return_value=Mock(stdout=answer)))
    build = systems.torch_build.__wrapped__()
    assert (build.name, build.index, "driver" in build.note) == (name, index, name == "CPU")


@pytest.mark.parametrize(("chosen", "index"), [(None, "cu126"), ("cu130", "cu130")])
def test_a_bundle_takes_the_build_for_the_gpu(monkeypatch, tmp_path, chosen, index):
    pretend(monkeypatch, "Windows")
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(subprocess, "run", run := Mock(return_value=Mock(stdout=b"6.1, 551.23")))
    runpy.run_path(ROOT / "tools" / "bundle.py")["bundle"](tmp_path, chosen, "mirror/")
    (download,) = [call.args[0] for call in run.call_args_list if "download" in call.args[0]]
    assert {f"mirror/{index}", systems.TORCH} <= set(download)


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (("Darwin", "x86_64", "15.1"), "Intel Macs"),
        (("Darwin", "arm64", "13.6"), "macOS 14"),
        (("Windows", "ARM64"), "Windows on ARM64"),
        (("Linux", "aarch64"), "Linux on aarch64"),
    ],
)
def test_a_system_without_wheels_is_named(monkeypatch, system, cause):
    pretend(monkeypatch, *system)
    with pytest.raises(RoomlightError, match=cause):
        systems.check_system(Path("a"))


def test_windows_takes_a_long_profile_name_and_names_the_remedy_for_a_longer(monkeypatch):
    pretend(monkeypatch, "Windows", "AMD64")
    monkeypatch.setattr(systems, "_has_long_paths", lambda: False)
    systems.check_system(Path(f"C:/Users/{'n' * 28}/AppData/Local/Roomlight/4.5/a"))
    with pytest.raises(RoomlightError, match="ROOMLIGHT_HOME"):
        systems.check_system(Path(f"C:/Users/{'n' * 29}/AppData/Local/Roomlight/4.5/a"))


def test_the_download_takes_pips_proxy_and_certificate():
    settings = "global.cert='/a b/ca.pem'\nglobal.proxy='old:1'\n:env:.proxy='proxy:8080'"
    variables = network.download_variables(settings, {"REQUESTS_CA_BUNDLE": "/other.pem"})
    assert variables["HTTPS_PROXY"] == "http://proxy:8080"
    assert Path(variables["SSL_CERT_FILE"]) == Path("/a b/ca.pem")
    assert not network.download_variables("global.timeout='60'", {})


def test_blenders_certificates_and_a_needless_socks_proxy_are_not_passed_on(monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(Path(sys.prefix, "lib", "certifi", "cacert.pem")))
    monkeypatch.setenv("ALL_PROXY", "socks://proxy:1080")
    monkeypatch.setenv("HTTPS_PROXY", "http://proxy:8080")
    assert not {"SSL_CERT_FILE", "ALL_PROXY"} & set(network.inherited_variables())
    monkeypatch.setenv("SSL_CERT_FILE", "/company.pem")
    assert network.inherited_variables()["SSL_CERT_FILE"] == "/company.pem"


def test_an_environment_breaks_when_blenders_python_is_replaced_in_place(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    assert not environment.is_broken(tmp_path)
    settings = tmp_path / "pyvenv.cfg"
    settings.write_text(settings.read_text().replace("version = 3.", "version = 2."))
    assert environment.is_broken(tmp_path)
