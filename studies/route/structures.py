"""Bridges and culverts, and how the settlement that is allowed tapers towards them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pilenet.solvers.errors import InputError
from pilenet.solvers.piles import MM_PER_M
from pilenet.studies.faults import Faults
from pilenet.studies.route.chainage import Alignment, alignments_meant, completed, prefix_of, read_chainage, rounded
from pilenet.studies.route.table import MAX_SECTIONS, Bound
from pilenet.studies.schema import StructureTable, validate

SETTLEMENTS = ("residual_settlement", "settlement")
MAX_STRUCTURES = 2000
_STEEPEST = 0.1


@dataclass(frozen=True, eq=False)
class Structure:
    """A bridge or culvert. `allowed` has the settlements [mm] that are allowed at its ends and over it."""

    name: str
    start: float
    end: float
    allowed: Mapping[str, float]
    grade: float
    step: float
    alignment: Alignment = Alignment(None)

    def distance(self, start: float, end: float) -> float:
        """The distance to the nearest point of a length of route [m]."""
        return rounded(max(self.start - end, start - self.end, 0.0))

    def allowance(self, output: str, start: float, end: float) -> float:
        """The least settlement [mm] that it allows anywhere on a length of route."""
        return round(self.allowed.get(output, math.inf) + MM_PER_M * self.grade * self.distance(start, end), 6)


@dataclass(frozen=True)
class Piece:
    """A length of one row. `set_by` has the structure that sets each limit on settlement, where one does."""

    start: float
    end: float
    limits: Mapping[Bound, float]
    set_by: Mapping[str, Structure]


def require_gentle(grade: float | None) -> None:
    if grade is not None and grade > _STEEPEST:
        raise InputError(f"grade is {grade:g}, steeper than any road. For 0.4 %, write 0.004.")


def read_structures(tables: object, alignments: Collection[Alignment], faults: Faults) -> tuple[Structure, ...]:
    """A structure that crosses several alignments is listed once for each."""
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
            start, end = read_chainage(given.start), read_chainage(completed(given.end, given.start))
            if start > end:
                raise InputError(f"from ({given.start}) is beyond to ({given.end}); swap them.")
            require_gentle(given.grade)
            allowed = {name: getattr(given, name) for name in SETTLEMENTS if getattr(given, name) is not None}
            if not allowed:
                raise InputError("give residual_settlement or settlement: the mm that are allowed at its ends.")
            prefixes = set(filter(None, map(prefix_of, (given.start, given.end))))
            if len(prefixes) > 1:
                raise InputError("from and to are on different alignments; list the structure once for each.")
            structures += [
                Structure(given.name or f"#{number}", start, end, allowed, given.grade, given.step, alignment)
                for alignment in alignments_meant(next(iter(prefixes), None), alignments)
            ]
    return tuple(structures)


class Tapers:
    """The structures of one alignment. Between each two faces it keeps only those that may allow the least there.

    >>> bridge = Structure("bridge", 100, 140, {"settlement": 100}, 0.004, 20)
    >>> for piece in Tapers(Alignment(None), [bridge]).cut(0, 100, {("settlement", "max"): 200}):
    ...     print(piece.start, piece.end, *piece.limits.values())
    0 60.0 200
    60.0 80.0 180.0
    80.0 100 100.0
    """

    def __init__(self, alignment: Alignment, structures: Sequence[Structure]) -> None:
        self._alignment = alignment
        taped = [
            replace(each, start=alignment.distance(each.start), end=alignment.distance(each.end)) for each in structures
        ]
        self._order = {each: place for place, each in enumerate(taped)}
        self._faces = sorted({face for each in taped for face in (each.start, each.end)})
        behind, ahead = _contenders(taped, self._faces, 1), _contenders(taped, self._faces[::-1], -1)[::-1]
        self._between = [{*first, *second} for first, second in zip(behind, ahead, strict=True)]

    def cut(self, start: float, end: float, limits: Mapping[Bound, float]) -> list[Piece]:
        """Cuts a row at each step from a structure that governs. Each piece takes the least allowance on its length."""
        first, last = map(self._alignment.distance, (start, end))
        inner = self._faces[bisect_right(self._faces, first) : bisect_left(self._faces, last)]
        cuts: set[float] = set()
        for low, high in pairwise([first, *inner, last]):
            # Past this many, the route is refused anyway.
            for structure in self._near(low, high) if len(cuts) <= MAX_SECTIONS + 2 else ():
                cuts |= self._steps(structure, low, high, limits)
        edges = sorted(each for each in cuts if first < each < last)
        chainages = self._alignment.chainage(np.array(edges, float)).tolist() if edges else []
        pieces = []
        for (low, high), ends in zip(pairwise([first, *edges, last]), pairwise([start, *chainages, end]), strict=True):
            tightened, set_by = dict(limits), {}
            for structure in self._near(low, high):
                for name in structure.allowed:
                    if (allowance := structure.allowance(name, low, high)) < tightened.get((name, "max"), math.inf):
                        tightened[name, "max"], set_by[name] = allowance, structure
            pieces.append(Piece(*ends, tightened, set_by))
        return pieces

    def _near(self, low: float, high: float) -> list[Structure]:
        gaps = self._between[bisect_left(self._faces, low) : bisect_right(self._faces, high) + 1]
        return sorted(set().union(*gaps), key=self._order.__getitem__)

    def _steps(self, structure: Structure, low: float, high: float, limits: Mapping[Bound, float]) -> set[float]:
        """The ends of each of a structure's steps, on a length between two faces, at whose start it governs."""
        cuts = set()
        for face, side in ((structure.start, -1), (structure.end, 1)):
            nearest, farthest = sorted(side * (place - face) / structure.step for place in (low, high))
            first = max(math.floor(nearest), 0)
            for steps in range(first, min(math.ceil(farthest), first + MAX_SECTIONS + 2)):
                inner, outer = (rounded(face + side * count * structure.step) for count in (steps, steps + 1))
                allowed = {name: structure.allowance(name, inner, inner) for name in structure.allowed}
                if not (tighter := [name for name in allowed if allowed[name] < limits.get((name, "max"), math.inf)]):
                    break
                rivals = self._near(inner, inner)
                if any(all(allowed[name] <= each.allowance(name, inner, inner) for each in rivals) for name in tighter):
                    cuts |= {inner, outer}
        return cuts


def _contenders(structures: Sequence[Structure], faces: Sequence[float], side: int) -> list[list[Structure]]:
    """Before the first face and after each: the structures passed so far, less those outdone from there on."""
    beginning: dict[float, list[Structure]] = {}
    for each in structures:
        beginning.setdefault(each.start if side > 0 else each.end, []).append(each)

    def outdoes(one: Structure, other: Structure, name: str, face: float) -> bool:
        place = max(face, other.end) if side > 0 else min(face, other.start)
        return one.grade <= other.grade and one.allowance(name, place, place) <= other.allowance(name, place, place)

    kept: dict[str, list[Structure]] = {name: [] for name in SETTLEMENTS}
    found: list[list[Structure]] = [[]]
    for face in faces:
        for name, passed in kept.items():
            rivals = [*passed, *(each for each in beginning.get(face, ()) if name in each.allowed)]
            passed.clear()
            for each in sorted(rivals, key=lambda rival: (rival.grade, rival.allowance(name, face, face))):
                if not any(outdoes(one, each, name, face) for one in reversed(passed)):
                    passed.append(each)
        found.append([each for passed in kept.values() for each in passed])
    return found
