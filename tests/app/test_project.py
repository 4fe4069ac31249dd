"""The project's own rules: who may import whom, and docs that match the code."""

import ast
import doctest
import importlib.util
import pkgutil
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from study_files import cli

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "solvers": {"solvers"},
    "studies": {"solvers", "studies"},
    "results": {"solvers", "results"},
    "pipelines": {"solvers", "studies", "results", "pipelines"},
}
# From the lowest layer up.
PIPELINES = "parallel evaluation answers sweeps uncertainty calibration validation search route report route_job"


def test_no_folder_of_pipelines_imports_from_one_above_it():
    layers, upwards = PIPELINES.split(), []
    for path in (ROOT / "pipelines").rglob("*.py"):
        layer = path.relative_to(ROOT / "pipelines").with_suffix("").parts[0]
        above = layers if layer == "__init__" else layers[layers.index(layer) + 1 :]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (f"{getattr(node, 'module', '')}.{alias.name}.".lstrip(".") for alias in node.names)
                prefixes = tuple(f"pilenet.pipelines.{each}." for each in above)
                upwards += [(path.name, name) for name in names if name.startswith(prefixes)]
    assert upwards == []


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_from_those_below_it(folder):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "pilenet":
                imported.add(node.module.partition(".")[2].partition(".")[0])
    assert imported and imported <= MAY_IMPORT[folder]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_the_examples_in_docstrings_hold(folder):
    package = importlib.import_module(f"pilenet.{folder}")
    found = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    modules = [module for module in found if not module.name.endswith(".netcdf") or importlib.util.find_spec("h5py")]
    outcomes = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(outcome.attempted for outcome in outcomes) and not any(outcome.failed for outcome in outcomes)


def test_the_page_of_models_is_current():
    assert (ROOT / "docs" / "models.md").read_text("utf-8") == cli("models").out, "pilenet models > docs/models.md"


def test_links_in_the_docs_lead_to_files_and_the_readme_lists_every_page():
    pages = list((ROOT / "docs").rglob("*.md"))
    for page in (ROOT / "README.md", *pages):
        for link in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in pages if page.relative_to(ROOT).as_posix() not in readme] == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too: putting one off hides a circle and does not remove it."""
    paths = {
        ".".join(("pilenet", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__"): path
        for folder in MAY_IMPORT
        for path in (ROOT / folder).rglob("*.py")
    }
    graph = {
        module: {
            f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in paths else node.module
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for module, path in paths.items()
    }
    assert set(TopologicalSorter(graph).static_order()) >= paths.keys()
