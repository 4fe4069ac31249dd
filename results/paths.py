"""Keeps folders, and so the user's name, out of files that are handed on."""

from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath
from typing import Any

_FILE_KEYS = ("file", "sections", "layers", "parameters")


def file_name(path: str) -> str:
    """A path's last part, on whichever system it was written."""
    return PureWindowsPath(path).name


def without_folders(value: Any, paths: Iterable[str]) -> Any:
    r"""A copy of JSON's values, with each of these paths cut to its file's name wherever it stands in a text.

    >>> without_folders({"notes": [r"C:\Users\li\a.toml: no step"]}, [r"C:\Users\li\a.toml"])
    {'notes': ['a.toml: no step']}
    """
    longest_first = sorted(paths, key=len, reverse=True)

    def cut(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {cut(key): cut(each) for key, each in item.items()}
        if isinstance(item, list | tuple):
            return [cut(each) for each in item]
        for path in longest_first if isinstance(item, str) else ():
            item = item.replace(path, file_name(path))
        return item

    return cut(value)


def to_hand_on(study: Mapping[str, Any]) -> dict[str, Any]:
    """A study's tables with their files by name alone, and without [cluster], which has accounts and folders."""

    def named(table: Mapping[str, Any]) -> dict[str, Any]:
        files = {key: file_name(path) for key in _FILE_KEYS if isinstance(path := table.get(key), str)}
        return {**table, **files, **({"boreholes": named(table["boreholes"])} if "boreholes" in table else {})}

    tables = {title: table for title, table in study.items() if title != "cluster"}
    return tables | {title: named(study[title]) for title in ("sample", "route") if title in study}
