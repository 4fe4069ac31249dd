"""Loads a study from its file, or from the same tables in Python."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pilenet.solvers.arguments import printable, require_path
from pilenet.solvers.errors import InputError
from pilenet.studies.schema import Document
from pilenet.studies.study import Study, log_warnings
from pilenet.studies.tables import read_text
from pilenet.studies.terms import Provenance

_DEEPEST = 16  # a study needs six levels
# tomllib's memory grows with the square of a key's parts.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}""")


def load_study(path: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    """Read and check a study file, or a mapping with a study file's tables.

    In a mapping, `layers` may be a DataFrame, a list may be an array, and files are found from the working folder.

    Raises
    ------
    InputError
        With the file, the key and the remedy for each fault.
    """
    if isinstance(path, Mapping):
        return log_warnings(Study(_completed(dict(path), Path()), Provenance()))
    file = require_path("path", path, "a study file's path, or a mapping of its tables")
    tables = {"name": printable(file.stem)} | read_toml(file)
    return log_warnings(Study(_completed(tables, file.parent), Provenance(str(file)), file.parent))


def _completed(tables: Document, folder: Path) -> Document:
    if "route" not in tables:
        return tables
    from pilenet.studies.route.base_design import with_first_section

    return with_first_section(tables, folder)


def read_toml(path: Path) -> Document:
    text = read_text(path)
    too_deep = InputError(f"{path}: its keys or lists are nested too deeply; the limit is {_DEEPEST} levels.")
    if _LONG_KEY.search(text):
        raise too_deep
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_toml_hint(text, str(error))}") from None
    level: list[Any] = [document]
    for _ in range(_DEEPEST):
        items = (item for each in level for item in (each.values() if isinstance(each, dict) else each))
        level = [item for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return document


def _toml_hint(text: str, error: str) -> str:
    if place := re.search(r"at line (\d+), column (\d+)", error):
        character = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if character.isalpha() and not character.isascii():
            return ' Put text in quotation marks ("), in a key too.'
        if not character.isascii():
            # Word and Chinese keyboards give signs that look like the plain ones.
            return f" Type a plain ASCII sign in place of the {unicodedata.name(character, 'character').lower()} there."
    return " Write a Windows path with / or in single quotes." if "\\" in text else ""
