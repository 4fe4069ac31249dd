"""Kernels compile to vector instructions, and late."""

import platform
import re
import subprocess
import sys

import numpy as np
import pytest
from numba import njit

from pilenet.solvers.embankment import newton
from pilenet.solvers.embankment.mesh import Element, Friction, Mesh, Node, fit_frictions
from pilenet.solvers.kernels.lanes import read, write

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
        fit_frictions(Mesh(elements, nodes, count), frictions)
        for index in range(count):
            element, friction = read(elements, index, Element), read(frictions, index, Friction)
            upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
            write(equations, index, newton._linearise(element, friction, upper, lower))

    table = np.zeros((0, 0), np.float32)
    hot_loops(table, table, 0, table, table)
    assembly = hot_loops.inspect_asm(hot_loops.signatures[0])
    on_vectors, on_scalars = (len(re.findall(pattern, assembly)) for pattern in ARITHMETIC[platform.machine()])
    assert on_vectors > 80
    assert on_scalars == 0


def test_declaring_the_models_does_not_load_numba(tmp_path):
    code = "import sys, pilenet.solvers.models; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "False"
