"""A kernel is compiled once, and no cache ever gives it the code of other sources or of another processor."""

import importlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from numba.core import config
from numba.core.codegen import JITCPUCodegen

from pilenet.solvers.kernels import cache, compiling

ANNOUNCEMENT = "Compiling the toy kernel (about 2 s, once; it is then cached)"
KERNEL = """from pilenet.solvers.kernels.compiling import kernel, subroutine
{imports}
@kernel(seconds=2)
def total(): return {value} + 1
"""


class Toy:
    """A package with one kernel, which returns 1 more than the number in `lanes.py`."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        self.write(lanes="TENS = 10", mesh="from toy.lanes import TENS")
        self.write(kernel=KERNEL.format(imports="from toy.mesh import TENS", value="TENS"))

    def write(self, **sources):
        for name, source in sources.items():
            (self.folder / f"{name}.py").write_text(source)

    def forget(self, keep=()):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy" and name not in keep]:
            del sys.modules[name]
        importlib.invalidate_caches()

    def run(self, keep=()):
        """The kernel's value as a new process finds it, and whether that came from the cache."""
        self.forget(keep)
        total = importlib.import_module("toy.kernel").total
        return total(), bool(total.stats.cache_hits)

    @property
    def files(self):
        return sorted(self.folder.glob("__pycache__/*.nb*"))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    toy = Toy(tmp_path / "toy")
    yield toy
    toy.forget()


@pytest.mark.slow
def test_a_kernel_is_announced_once_and_another_process_finds_it(toy):
    def run(hash_seed):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_CACHE")}
        command = [sys.executable, "-B", "-c", "import toy.kernel; print(toy.kernel.total())"]
        environment["PYTHONHASHSEED"] = hash_seed
        ran = subprocess.run(command, cwd=toy.folder.parent, env=environment, capture_output=True, text=True)
        return ran.stdout.strip(), ran.stderr.strip()

    assert [run("1"), run("2")] == [("11", ANNOUNCEMENT), ("11", "")]


@pytest.mark.parametrize(
    ("imports", "value"),
    [
        ("from toy.mesh import TENS", "TENS"),
        ("import toy.lanes", "toy.lanes.TENS"),
        ("from . import lanes as other", "other.TENS"),
        ("import importlib\nTENS = importlib.import_module('toy.lanes').TENS", "TENS"),
        ("import pathlib\nTENS = int(pathlib.Path(__file__).with_name('lanes.py').read_text()[-2:])", "TENS"),
        ("from toy.lanes import TENS\n@subroutine\ndef tens(): return TENS", "tens()"),
        ("from toy.lanes import TENS\n@subroutine\ndef tens(value=TENS): return value", "tens()"),
        ("import numpy, toy.lanes\nTABLE = numpy.full(2000, toy.lanes.TENS)", "TABLE[1000]"),
        ("import enum, toy.lanes\nclass Code(enum.IntEnum): TENS = toy.lanes.TENS", "Code.TENS"),
    ],
    ids=["indirect", "plain", "relative", "by name", "data file", "subroutine", "default", "array", "enum"],
)
def test_an_edited_constant_takes_effect_however_it_reaches_the_kernel(toy, imports, value):
    toy.write(kernel=KERNEL.format(imports=imports, value=value))
    assert [toy.run(), toy.run()] == [(11, False), (11, True)]
    toy.write(lanes="TENS = 20")
    assert toy.run() == (21, False)


def test_an_edited_subroutine_takes_effect_and_other_edits_cost_no_compile(toy):
    source = "from pilenet.solvers.kernels.compiling import inlined\n@inlined\ndef tens(x): return x {} 2\n"
    toy.write(mesh=source.format("*"), kernel=KERNEL.format(imports="from toy import mesh", value="mesh.tens(5)"))
    assert toy.run() == (11, False)
    toy.write(mesh="# A comment\nUNUSED = 3\n" + source.format("*"))
    assert toy.run() == (11, True)
    toy.write(mesh=source.format("+"))
    assert toy.run() == (8, False)


def test_numba_is_extended_only_where_the_digest_sees_it():
    folder = Path(cache.__file__).parent
    sources = [path for path in folder.parent.rglob("*.py") if "numba.extending" in path.read_text("utf-8")]
    assert {path.parent for path in sources} == {folder}


@pytest.mark.slow
def test_every_real_kernel_has_the_same_digest_in_every_process():
    code = """import importlib, pathlib, pilenet.solvers
from pilenet.solvers.kernels.cache import KernelCache, kernel_digest
root = pathlib.Path(pilenet.solvers.__file__).parent
names = [".".join(path.relative_to(root).with_suffix("").parts) for path in sorted(root.rglob("*.py"))
         if "\\n@kernel" in path.read_text("utf-8")]
held = [value for name in names for value in vars(importlib.import_module("pilenet.solvers." + name)).values()]
print(*(kernel_digest(each.py_func) for each in held if isinstance(getattr(each, "_cache", None), KernelCache)))"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}).split()
        for seed in "12"
    )
    assert first == second and len(set(first)) >= 8


def test_a_process_that_outlives_an_upgrade_does_not_save_its_old_code_as_the_new(toy):
    toy.run()
    toy.write(lanes="TENS = 20")
    assert toy.run(keep=["toy", "toy.lanes"]) == (11, True)
    assert toy.run() == (21, False)


def test_a_failed_write_after_an_upgrade_does_not_bring_the_old_kernel_back(toy, monkeypatch):
    def refuse(source, target):
        raise OSError("No space left on device")

    toy.run()
    toy.write(lanes="TENS = 20")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        assert toy.run() == (21, False) and len(toy.files) == 1
    assert [toy.run(), toy.run()] == [(21, False), (21, True)]


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-100], lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:]],
    ids=["empty", "cut", "one bit"],
)
def test_a_damaged_file_is_compiled_anew_once(toy, damage):
    toy.run()
    (file,) = toy.files
    file.write_bytes(damage(file.read_bytes()))
    assert [toy.run(), toy.run()] == [(11, False), (11, True)]


def test_each_kind_of_processor_has_its_own_file_and_takes_no_other(toy, monkeypatch):
    toy.run()
    (first,) = toy.files
    with monkeypatch.context() as patch:
        patch.setattr(JITCPUCodegen, "magic_tuple", lambda self: ("another", "processor", ""))
        assert toy.run() == (11, False)
    assert toy.run() == (11, True)
    (second,) = set(toy.files) - {first}
    shutil.copyfile(second, first)
    assert toy.run() == (11, False)


def test_old_files_do_not_pile_up(toy, monkeypatch):
    monkeypatch.setattr(cache, "MOST_VARIANTS", 2)
    for version in "123":
        monkeypatch.setattr(cache.llvmlite, "__version__", version)
        assert toy.run() == (11, False)
    assert len(toy.files) == 2


def test_a_kernel_runs_where_no_cache_folder_is_writable(toy, monkeypatch, caplog):
    def refuse(*arguments, **keywords):
        raise PermissionError

    # numba tries a folder by opening a temporary file in it. Permissions would not stop a test run by root.
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr(compiling._announcer, "announced", set())
    assert toy.run() == (11, False) and "set NUMBA_CACHE_DIR" in caplog.text
