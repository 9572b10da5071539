"""GPUs, systems and networks that are not at hand, with stand-ins for what they would answer."""

import platform
import warnings

import pytest
import torch

from roomlight import RoomlightError, diagnostics
from roomlight.networks import blocks, runtime
from roomlight.networks.pretrained import models


@pytest.mark.parametrize("size", [(7, 9), (5, 30)])
def test_apples_way_to_shrink_equals_the_usual_one(size):
    image = torch.rand(2, 3, 18, 25, generator=torch.Generator().manual_seed(0))
    assert torch.allclose(
        blocks.pooled_by_matrices(image, size), blocks.resize(image, size), atol=1e-6
    )


def test_torchs_complaint_about_the_gpu_is_passed_on(monkeypatch):
    def is_available():
        warnings.warn("The NVIDIA driver on your system is too old", stacklevel=1)
        return False

    monkeypatch.setattr(torch.cuda, "is_available", is_available)
    monkeypatch.setattr(runtime, "find_gpu", runtime.find_gpu.__wrapped__)
    with pytest.warns(UserWarning, match="says of the GPU.*too old"):
        runtime._gpu.__wrapped__()


def test_a_failed_download_names_its_cause_and_asked_for_the_pinned_revision(monkeypatch):
    revisions = []

    def download(repository, file, revision, local_files_only=False):
        revisions.append(revision)
        if local_files_only:
            raise OSError("not cached")
        raise RuntimeError("no connection") from ValueError("certificate verify failed")

    monkeypatch.setattr(models, "hf_hub_download", download)
    with pytest.raises(RoomlightError, match=r"certificate verify failed.*SSL_CERT_FILE"):
        models.fetched(models.BACKBONE)
    assert revisions == [models.BACKBONE.revision] * 2


def test_a_missing_windows_runtime_has_its_own_remedy(monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    assert "Visual C++" in diagnostics._remedy(OSError("[WinError 126] Error loading c10.dll"))
    assert "Visual C++" not in diagnostics._remedy(ImportError("No module named 'cv2'"))
