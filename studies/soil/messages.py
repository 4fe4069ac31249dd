"""The notes, warnings and faults of one reading, and the wording that they share."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import MAX_LAYERS
from pilenet.solvers.messages import Listed, Message
from pilenet.studies.tables.cells import printable, quoted
from pilenet.studies.tables.sheet import Row

# The note for a column that needed no conversion. A report gathers these into one line.
COLUMN_READ = "{name}: column {letter} {header}."
NOT_UNDERSTOOD = "{words} is not understood there"

_MOST_LISTED = 40


@dataclass
class FileMessages:
    """Notes, warnings and faults about one file or sheet. Faults are gathered so that one refusal lists them all."""

    place: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    # The indices of the columns whose cells name their unit.
    units_in_cells: set[int] = field(default_factory=set)

    def note(self, template: str, /, **fields: Any) -> None:
        self.notes.append(Message(template, **fields))

    def warn(self, template: str, /, **fields: Any) -> None:
        self.warnings.append(Message(template, **fields))

    def refusal(self, fault: str) -> InputError:
        """The error to raise for a fault that stops the reading. It lists the earlier faults too."""
        self.faults.append(fault)
        return self._error()

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise self._error()

    def check_layer_count(self, count: int) -> None:
        if count > MAX_LAYERS:
            raise self.refusal(f"{count} layers, past the limit of {MAX_LAYERS}. Merge thin layers into design layers.")

    def _error(self) -> InputError:
        faults = list(dict.fromkeys(self.faults))
        if len(faults) == 1:
            return InputError(f"{self.place}: {faults[0]}")
        return InputError(f"{self.place} has {len(faults)} faults:\n  " + listing(faults, "\n  "))


def listing(items: Iterable[str], separator: str = ", ", most: int = _MOST_LISTED) -> str:
    every = list(items)
    rest = [Message("and {count} more", count=len(every) - most)] if len(every) > most else []
    return Listed([*every[:most], *rest], separator)


def option(name: str, value: str) -> str:
    """An option as the command line and as a study spell it, for the advice in a refusal.

    >>> option("sheet", "BH 1")
    '--sheet "BH 1" (in a study: sheet = "BH 1" under [site])'
    """
    text = json.dumps(printable(value), ensure_ascii=False)
    return f"--{name} {text} (in a study: {name} = {text} under [site])"


def column_option(name: str, header: str) -> str:
    return column_options({name: header})


def column_options(headers: Mapping[str, str]) -> str:
    texts = {name: json.dumps(printable(header), ensure_ascii=False) for name, header in headers.items()}
    flags = " ".join(f"--column {name}={text}" for name, text in texts.items())
    keys = " and ".join(f"columns.{name} = {text}" for name, text in texts.items())
    return f"{flags} (in a study: {keys} under [site])"


def rows_option(first: Row, last: Row) -> str:
    return column_option("rows", f"{first.number}-{last.number}")


def choose_borehole(
    wanted: str | None, holes: Collection[str], about: Callable[[str], str], messages: FileMessages
) -> str:
    """The borehole to read. `about` describes each borehole, for the list that the user chooses from."""
    if wanted is None:
        matches = list(holes)
    elif wanted in holes:
        matches = [wanted]
    else:
        matches = [hole for hole in holes if hole.casefold().split() == wanted.casefold().split()]
    if len(matches) == 1:
        return matches[0]
    problem = f"it has {len(holes)} boreholes" if wanted is None else f"there is no borehole {quoted(wanted)}"
    listed = listing((f"{quoted(hole, 200)}: {about(hole)}" for hole in holes), "\n  ", most=1000)
    raise messages.refusal(f"{problem}. Choose one, as with {option('borehole', next(iter(holes)))}:\n  {listed}")
