"""Bridges and culverts, and how the settlement that is allowed tapers towards them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from pilenet.solvers.errors import InputError
from pilenet.studies.faults import Faults
from pilenet.studies.route.chainage import read_chainage, rounded
from pilenet.studies.route.table import MAX_SECTIONS, Bound
from pilenet.studies.schema import StructureTable, validate

SETTLEMENTS = ("residual_settlement", "settlement")
MM_PER_M = 1000
MAX_STRUCTURES = 2000
_STEEPEST = 0.1


@dataclass(frozen=True)
class Structure:
    """A bridge or culvert. `allowed` has the settlements [mm] that are allowed at its ends and over it."""

    name: str
    start: float
    end: float
    allowed: Mapping[str, float]
    grade: float
    step: float

    def distance(self, start: float, end: float) -> float:
        """The distance to the nearest point of a length of route [m]."""
        return rounded(max(self.start - end, start - self.end, 0.0))

    def allowance(self, output: str, start: float, end: float) -> float:
        """The least settlement [mm] that it allows anywhere on a length of route."""
        return round(self.allowed.get(output, math.inf) + MM_PER_M * self.grade * self.distance(start, end), 6)


@dataclass(frozen=True)
class Piece:
    """A length of one row. `structure` names the one that tightens its limits, if any does."""

    start: float
    end: float
    limits: Mapping[Bound, float]
    structure: str
    grade: float | None  # the least of the structures that set its limits


def require_gentle(grade: float | None) -> None:
    if grade is not None and grade > _STEEPEST:
        raise InputError(f"grade is {grade:g}, steeper than any road. For 0.4 %, write 0.004.")


def read_structures(tables: object, faults: Faults) -> tuple[Structure, ...]:
    if not isinstance(tables, tuple) or not all(isinstance(table, Mapping) for table in tables):
        faults.add("[route]", "structures must be [[route.structures]] tables.")
        return ()
    if len(tables) > MAX_STRUCTURES:
        faults.add("[route]", f"{len(tables):,} structures are too many; the limit is {MAX_STRUCTURES:,}.")
        return ()
    structures = []
    for number, table in enumerate(tables, 1):
        with faults.at(f"[[route.structures]] {number}"):
            given = validate(StructureTable, dict(table))
            start, end = read_chainage(given.start), read_chainage(given.end)
            if start > end:
                raise InputError(f"from ({given.start}) is beyond to ({given.end}); swap them.")
            require_gentle(given.grade)
            allowed = {name: getattr(given, name) for name in SETTLEMENTS if getattr(given, name) is not None}
            if not allowed:
                raise InputError("give residual_settlement or settlement: the mm that are allowed at its ends.")
            structures.append(Structure(given.name or f"#{number}", start, end, allowed, given.grade, given.step))
    return tuple(structures)


def cut(start: float, end: float, limits: Mapping[Bound, float], structures: Sequence[Structure]) -> list[Piece]:
    """Cuts a row at each step from a structure that governs. Each piece takes the least allowance on its length.

    >>> bridge = Structure("bridge", 100, 140, {"settlement": 100}, 0.004, 20)
    >>> for piece in cut(0, 100, {("settlement", "max"): 200}, [bridge]):
    ...     print(piece.start, piece.end, *piece.limits.values())
    0 60.0 200
    60.0 80.0 180.0
    80.0 100 100.0
    """
    near = [
        structure
        for structure in structures
        if any(structure.allowance(name, start, end) < limits.get((name, "max"), math.inf) for name in SETTLEMENTS)
    ]

    def governs(structure: Structure, chainage: float) -> bool:
        for name in structure.allowed:
            allowance = structure.allowance(name, chainage, chainage)
            if allowance < limits.get((name, "max"), math.inf):
                if all(allowance <= other.allowance(name, chainage, chainage) for other in near):
                    return True
        return False

    cuts = set()
    for structure in near:
        for face, side in ((structure.start, -1), (structure.end, 1)):
            nearest, farthest = sorted(side * (chainage - face) / structure.step for chainage in (start, end))
            first = max(math.floor(nearest), 0)
            # Past this many, the route is refused anyway.
            for steps in range(first, min(math.ceil(farthest), first + MAX_SECTIONS + 1)):
                inner, outer = (rounded(face + side * count * structure.step) for count in (steps, steps + 1))
                if governs(structure, inner):
                    cuts |= {inner, outer}
    edges = [start, *sorted(chainage for chainage in cuts if start < chainage < end), end]
    pieces: list[Piece] = []
    for low, high in pairwise(edges):
        tightened, name, grades = dict(limits), "", {}
        for structure in near:
            for output in structure.allowed:
                if (allowance := structure.allowance(output, low, high)) < tightened.get((output, "max"), math.inf):
                    tightened[output, "max"], name = allowance, structure.name
                    grades[output] = structure.grade
        pieces.append(Piece(low, high, tightened, name, min(grades.values(), default=None)))
    return pieces
