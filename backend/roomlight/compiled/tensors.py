"""Torch, loaded only for work that needs it, since that takes seconds and hundreds of megabytes.

Its OpenMP threads spin while they wait, which on a busy machine makes everything several times
slower. They read their policy once, as torch loads, so the environment is left as it was found. A
host that has loaded torch already, or has chosen a policy, keeps its own.
"""

import os
import sys

from roomlight.compiled.threads import tell_torch

POLICY = "OMP_WAIT_POLICY"
_is_ours = "torch" not in sys.modules and POLICY not in os.environ
if _is_ours:
    os.environ[POLICY] = "PASSIVE"
try:
    import torch
finally:
    if _is_ours:
        del os.environ[POLICY]
tell_torch()

__all__ = ["torch"]
