"""Keeps an export from replacing a file that a study or a store is made from."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from pilenet.results.store.manifest import Manifest
from pilenet.solvers.errors import InputError
from pilenet.studies.named_files import files_named
from pilenet.studies.reader import read_toml


def refuse_input(path: Path, study_files: Iterable[Path] = (), stores: Iterable[Manifest] = ()) -> None:
    """Refuse to replace a file that is an input of these studies or stores, or of a study in the same folder.

    The same name is enough, since a project may have been moved or copied since its sweep.
    """
    if not path.exists():
        return
    users: list[tuple[str, Iterable[Path]]] = [
        (f'the store "{store.study["name"]}"', map(Path, store.input_files)) for store in stores
    ]
    users += [(str(file), _inputs_of_study(file.absolute())) for file in (*study_files, *path.parent.glob("*.toml"))]
    for user, inputs in users:
        if any(_may_be_same_file(path, file) for file in inputs):
            raise InputError(f"cannot export to {path}: {user} names it, so it may be an input. Use another name.")


def _inputs_of_study(file: Path) -> Iterator[Path]:
    if file.is_file():
        yield file
        with suppress(InputError):
            yield from files_named(read_toml(file), file.parent)


def _may_be_same_file(path: Path, file: Path) -> bool:
    # A Windows path splits at either kind of slash.
    has_same_name = PureWindowsPath(file).name.casefold() in (path.name.casefold(), path.resolve().name.casefold())
    with suppress(OSError):
        return has_same_name or (path.parent / file).samefile(path)
    return False
