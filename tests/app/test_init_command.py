import sys
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from pilenet.commands.init import as_typed


@pytest.mark.parametrize(
    ("platform", "path", "typed"),
    [
        ("win32", PureWindowsPath(r"C:\工程\site\a.toml"), r"C:\工程\site\a.toml"),
        ("win32", PureWindowsPath(r"R&D site\a.toml"), r'"R&D site\a.toml"'),
        ("linux", PurePosixPath("my site/a.toml"), "'my site/a.toml'"),
    ],
)
def test_the_next_command_is_quoted_for_the_systems_own_shell(monkeypatch, platform, path, typed):
    monkeypatch.setattr(sys, "platform", platform)
    assert as_typed(path) == typed
