import subprocess
import sys

HELPER = """
from roomlight.compiled.compiler import formula

OFFSET = {offset}

@formula
def scaled(x):
    return {factor} * x
"""
MIDDLE = """
from roomlight.compiled.compiler import formula
from helper import scaled

@formula
def passed_on(x):
    return scaled(x)
"""
MAIN = """
from roomlight.compiled.compiler import kernel
from helper import OFFSET
from middle import passed_on

@kernel
def answer(x):
    return passed_on(x) + OFFSET

print(answer(10), len(answer.stats.cache_hits))
"""


def test_a_cached_kernel_follows_helpers_and_constants_in_other_files(tmp_path):
    (tmp_path / "middle.py").write_text(MIDDLE)
    (tmp_path / "main.py").write_text(MAIN)

    def run(factor, offset):
        """The kernel's result, and whether it came from the cache."""
        (tmp_path / "helper.py").write_text(HELPER.format(factor=factor, offset=offset))
        output = subprocess.check_output([sys.executable, "-B", tmp_path / "main.py"])
        return tuple(map(int, output.split()))

    assert [run(2, 0), run(2, 0), run(3, 0), run(3, 1)] == [(20, 0), (20, 1), (30, 0), (31, 0)]
