"""The files that a study's tables name."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from pilenet.studies.named_files import resolve_path

_FILE_KEYS = ("layers", "parameters", "file", "sections")


def files_named(tables: object, folder: Path) -> Iterator[Path]:
    """The soil tables and the tables of parameters, cases and sections, at any depth, of a study in `folder`."""
    if isinstance(tables, Mapping):
        for key, value in tables.items():
            if key in _FILE_KEYS and isinstance(value, str):
                yield resolve_path(folder, value)
            yield from files_named(value, folder)
    elif isinstance(tables, list | tuple):
        for value in tables:
            yield from files_named(value, folder)
