"""Reaching the network as pip does, since pip has just shown that its way works."""

import ast
import os
import sys
from collections.abc import Mapping
from pathlib import Path

CERTIFICATES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE")  # for httpx, and for requests
SECTIONS = (":env:", "install", "global")  # of pip's settings, strongest first


def inherited_variables() -> dict[str, str]:
    """Blender's, without those that would mislead another Python."""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONHOME"}
    # Blender points this at its own bundle, which hides the system's and the company's.
    bundle = Path(variables.get("SSL_CERT_FILE", ""))
    if bundle.parent.name == "certifi" and bundle.resolve().is_relative_to(
        Path(sys.prefix).resolve()
    ):
        del variables["SSL_CERT_FILE"]
    # httpx refuses a catch-all proxy that it cannot speak to, even where another would be used.
    if any(name.lower() == "https_proxy" and value for name, value in variables.items()):
        return {name: value for name, value in variables.items() if name.lower() != "all_proxy"}
    return variables


def download_variables(pip_settings: str, inherited: Mapping[str, str]) -> dict[str, str]:
    """For the models' download, from what `pip config list` prints."""
    lines = dict(line.split("=", 1) for line in pip_settings.splitlines() if "=" in line)

    def setting(name: str) -> str:
        found = (lines.get(f"{section}.{name}") for section in SECTIONS)
        return str(ast.literal_eval(next(filter(None, found), "''")))

    variables = {}
    if proxy := setting("proxy"):
        names = ("HTTPS_PROXY", "HTTP_PROXY")
        for name in names if os.name == "nt" else (*names, *map(str.lower, names)):
            variables[name] = proxy if "://" in proxy else f"http://{proxy}"
    named = (
        setting("cert") or inherited.get("REQUESTS_CA_BUNDLE") or inherited.get("CURL_CA_BUNDLE")
    )
    if named:
        variables |= dict.fromkeys(CERTIFICATES, str(Path(named).expanduser()))
    return variables
