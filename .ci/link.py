"""Lays the checkout out as the installed package, in links under `.links/`, so that editors and mypy resolve it.

They cannot follow the folder mapping in pyproject.toml. Run this again after adding a file directly under app/.
"""

import shutil
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def link(source: Path, place: Path) -> None:
    # On Windows a symbolic link needs a privilege; junctions and hard links do not.
    if sys.platform != "win32":
        place.symlink_to(source)
    elif source.is_dir():
        import _winapi

        _winapi.CreateJunction(str(source), str(place))
    else:
        place.hardlink_to(source)


def main() -> None:
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["package-dir"]
    package = ROOT / ".links" / "pilenet"
    shutil.rmtree(package, ignore_errors=True)
    package.mkdir(parents=True)
    for source in (*(ROOT / folders.pop("pilenet")).iterdir(), *(ROOT / folder for folder in folders.values())):
        if source.name != "__pycache__":
            link(source, package / source.name)


if __name__ == "__main__":
    main()
