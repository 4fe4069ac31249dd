"""The layers as read, and what is found on the way."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import MAX_LAYERS
from pilenet.solvers.messages import Listed, Message
from pilenet.studies.frozen import frozen
from pilenet.studies.tables.cells import printable, quoted

Layer = dict[str, Any]

_MOST_LISTED = 40


@dataclass(frozen=True)
class SoilTable:
    """Layers from the surface down.

    A layer has keys of LAYER_COLUMNS in the model's units, "compression_curve", and "name" and "id" as typed.
    What the file does not give is absent: no default is filled in. `origins` has each layer's file, sheet and row.
    `notes` say which column was read as what, and what was converted, unused or skipped.
    """

    layers: tuple[Mapping[str, Any], ...]
    origins: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    # The water table [m] that the layers hold for, if they depend on one.
    water_depth: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", frozen(self.layers))


@dataclass
class Findings:
    """Notes, warnings and faults about one file or sheet. Faults are gathered so that one refusal lists them all."""

    place: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    # The indices of the columns whose cells name their unit.
    units_in_cells: set[int] = field(default_factory=set)

    def extend(self, other: "Findings") -> None:
        self.notes += other.notes
        self.warnings += other.warnings
        self.faults += other.faults
        self.units_in_cells |= other.units_in_cells

    def copy(self) -> "Findings":
        copy = Findings(self.place)
        copy.extend(self)
        return copy

    def of_layers(self, layers: Iterable[Layer], origins: Iterable[str]) -> SoilTable:
        notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (self.notes, self.warnings))
        return SoilTable(tuple(layers), tuple(origins), notes, warnings)

    def refusal(self, fault: str) -> InputError:
        """The error for a fault past which nothing more can be read."""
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
    """Both spellings of a choice, for the cure in a refusal.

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


def choose_borehole(wanted: str | None, holes: Collection[str], about: Callable[[str], str], findings: Findings) -> str:
    """The one hole that is meant. `about` gives a few words on a hole, for a list to choose from."""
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
    raise findings.refusal(f"{problem}. Choose one, as with {option('borehole', next(iter(holes)))}:\n  {listed}")
