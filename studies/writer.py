"""A study as the text of a study file that needs no soil table beside it."""

import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from pilenet.studies.study import Study
from pilenet.studies.tables.cells import printable

_WIDTH = 118  # of a comment


def study_text(study: Study, comments: Sequence[str] = (), folder: Path | None = None) -> str:
    """TOML that reads back as this study. Defaults are left out, so that they are still known to be defaults.

    With the `folder` that the text is for, other files are named by their way from there.
    """
    document = study.to_dict()
    route = document.get("route", {})
    for table in (document.get("sample", {}), route, route.get("boreholes", {})):
        for key in table.keys() & {"file", "sections", "layers", "parameters"}:
            table[key] = _way_to(Path(table[key]), folder) if folder else table[key]
    lines = [f"# {line}" for comment in comments for line in textwrap.wrap(printable(comment), _WIDTH)]
    lines += ["", *(_line(key, value) for key, value in document.items() if not isinstance(value, dict))]
    for title, table in document.items():
        if isinstance(table, dict):
            lines += ["", f"[{title}]", *(_line(key, value) for key, value in table.items())]
    return "\n".join(lines).lstrip() + "\n"


def _way_to(file: Path, folder: Path) -> str:
    """A path that names neither the root nor the home folder."""
    file, folder, home = file.parent.resolve() / file.name, folder.resolve(), Path(os.path.expanduser("~")).resolve()
    if file.is_relative_to(home) and not folder.is_relative_to(home):
        return f"~/{file.relative_to(home).as_posix()}"
    return Path(os.path.relpath(file, folder)).as_posix() if file.drive == folder.drive else file.name


def _line(key: str, value: Any) -> str:
    """One key as TOML. Inner tables go inline: as sections they would follow the lists, and reorder [sweep]."""
    if value and isinstance(value, list) and isinstance(value[0], dict):
        return "\n".join([f"{key} = [", *(f"    {_inline(table)}," for table in value), "]"])
    return f"{key} = {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").rstrip()
