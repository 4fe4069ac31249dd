"""Kernels compile to vector instructions, late, once, and again whenever their source changes."""

import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba import njit

from pilenet.solvers.embankment import newton
from pilenet.solvers.kernels import compiling

# Patterns for single-precision arithmetic on vectors, and on one number.
ARITHMETIC = {
    "x86_64": (r"\bv?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)ps\b", r"\bv?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)s[sd]\b"),
    "arm64": (r"\bf(?:add|sub|mul|div|mla|mls)(?:\.4s|\s+v\d+\.4s)", r"\bf(?:add|sub|mul|div|madd|msub)\s+[sd]\d"),
}
ARITHMETIC |= {"AMD64": ARITHMETIC["x86_64"], "aarch64": ARITHMETIC["arm64"]}


@pytest.mark.skipif(platform.machine() not in ARITHMETIC, reason="unknown instruction set")
def test_the_hot_loops_hold_only_vector_arithmetic():
    # Cached code cannot be inspected, so the two loops that take most of the time are compiled afresh.
    @njit
    def hot_loops(elements, nodes, count, frictions, equations):
        newton._fit_frictions(elements, nodes, count, frictions)
        newton._linearise(elements, nodes, count, frictions, equations)

    table = np.zeros((0, 0), np.float32)
    hot_loops(table, table, 0, table, table)
    assembly = hot_loops.inspect_asm(hot_loops.signatures[0])
    on_vectors, on_scalars = (len(re.findall(pattern, assembly)) for pattern in ARITHMETIC[platform.machine()])
    assert on_vectors > 80
    assert on_scalars == 0


def run_python(code, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_CACHE")}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.run(command, cwd=folder, env=inherited | environment, capture_output=True, text=True, check=True)


def test_declaring_the_models_does_not_load_numba(tmp_path):
    code = "import sys, pilenet.solvers.models; print('numba' in sys.modules)"
    assert run_python(code, tmp_path).stdout.strip() == "False"


@pytest.fixture
def toy_kernel(tmp_path):
    """A kernel that inlines a number from each kind of watched file. Calling it gives the sum, and what was logged."""
    shutil.copy(Path(compiling.__file__), tmp_path)
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/lanes.py").write_text("TENS = 10")
    (tmp_path / "toy/mesh.py").write_text("from toy.lanes import TENS\nONES = 1")
    (tmp_path / "toy/kernel.py").write_text(
        "from toy.mesh import ONES, TENS\nfrom compiling import kernel\n"
        "@kernel\ndef part(): return TENS\n"
        "@kernel(seconds=2)\ndef total(): return part() + ONES\n"
    )

    def call(before=""):
        finished = run_python(f"{before}\nimport toy.kernel; print(toy.kernel.total())", tmp_path)
        return int(finished.stdout), finished.stderr.strip()

    return call


@pytest.mark.slow
def test_a_kernel_is_announced_once_and_cached_until_an_inlined_file_changes(toy_kernel, tmp_path):
    announcement = "Compiling the toy kernel (about 2 s, once; it is then cached)"
    assert toy_kernel() == (11, announcement)
    assert toy_kernel() == (11, "")
    (tmp_path / "toy/lanes.py").write_text("TENS = 20")
    assert toy_kernel() == (21, announcement)
    (tmp_path / "toy/mesh.py").write_text("from toy.lanes import TENS\nONES = 2")
    assert toy_kernel() == (22, announcement)


@pytest.mark.slow
def test_a_kernel_runs_where_no_cache_folder_is_writable(toy_kernel):
    # numba tries a folder by opening a temporary file in it. Permissions would not stop a test run by root.
    read_only = "import tempfile\ndef refuse(*a, **k): raise PermissionError\ntempfile.TemporaryFile = refuse"
    total, logged = toy_kernel(read_only)
    assert total == 11
    assert "set NUMBA_CACHE_DIR" in logged
