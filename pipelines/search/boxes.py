"""A grid as a tree of boxes, which are opened best first. Only the boxes that may still matter are held."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.solvers.quantities import Array

# How many steps of each axis a box spans. All the boxes at one level of the tree have the same.
Widths = dict[str, int]

_MOST_PARTS = 16
_FIRST_BATCH = 1024


class Boxes(NamedTuple):
    """Each box is named by the index of its first design. No design in it has a better score or a lower price."""

    corners: Array
    scores: Array
    prices: Array

    def take(self, rows: Array) -> "Boxes":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Boxes(*(column.take(rows) for column in self))


def levels(grid: Grid, tiers: Sequence[Sequence[str]]) -> list[Widths]:
    """From the whole grid down to single designs. Each level cuts one axis, and the axes are cut tier by tier.

    >>> from pilenet.solvers.piles import PILE_LENGTH
    >>> from pilenet.studies.axes import Axis
    >>> levels(Grid([Axis(PILE_LENGTH, np.arange(1.0, 100))]), [["pile_length"]])
    [{'pile_length': 100}, {'pile_length': 10}, {'pile_length': 1}]
    """
    cuts = {axis.name: math.ceil(math.log(len(axis), _MOST_PARTS)) for axis in grid.axes}
    parts = {axis.name: math.ceil(len(axis) ** (1 / max(cuts[axis.name], 1))) for axis in grid.axes}
    found = [{name: parts[name] ** cuts[name] for name in cuts}]
    for tier in filter(None, tiers):
        while found[-1][widest := max(tier, key=found[-1].__getitem__)] > 1:
            found.append(found[-1] | {widest: found[-1][widest] // parts[widest]})
    return found


@dataclass(eq=False)
class Queue:
    """Boxes of some `widths` that wait for the step `advance`. It takes `batch` at a time, or more if many wait."""

    widths: Widths
    advance: Callable[[Boxes], Boxes]
    batch: int
    pieces: list[Boxes] = field(default_factory=list)
    least: tuple[float, float] = (np.inf, np.inf)

    def __len__(self) -> int:
        return sum(len(piece.corners) for piece in self.pieces)

    def emptied(self) -> Boxes:
        pieces, self.pieces, self.least = self.pieces, [], (np.inf, np.inf)
        return pieces[0] if len(pieces) == 1 else Boxes(*map(np.concatenate, zip(*pieces, strict=True)))


class BestFirst:
    """Takes boxes through the steps of some queues. Those that come out of the last are single designs.

    `keys` ranks boxes, and must not fall from step to step. A complex key ranks by its real part first. `wanted` picks
    the boxes that may still matter. It can pick fewer as time goes on, and `sift` then drops the rest.
    `on_step` is told how many boxes each step has made, and how many are held.
    """

    def __init__(
        self,
        root: Boxes,
        queues: Sequence[Queue],
        keys: Callable[[Boxes], Array],
        wanted: Callable[[Boxes, Widths], Boxes],
        on_step: Callable[[int, int], None],
    ) -> None:
        self._ready = Queue(queues[-1].widths, lambda boxes: boxes, _FIRST_BATCH)
        self._queues, self._keys, self._wanted = [*queues, self._ready], keys, wanted
        self._on_step = on_step
        self._push(queues[0], root)

    def __len__(self) -> int:
        return sum(map(len, self._queues))

    def designs(self) -> Iterator[Array]:
        """The indices of the wanted designs in batches, by their keys and then by index."""
        ready = self._ready
        while len(self):
            waiting = [number for number, queue in enumerate(self._queues[:-1]) if queue.pieces]
            number = min(reversed(waiting), key=lambda number: self._queues[number].least, default=None)
            if number is None:
                yield self._pop_ready(None)
                continue
            queue, following = self._queues[number : number + 2]
            if len(ready) >= ready.batch and ready.least < queue.least:
                below = complex(*queue.least) if queue.least[1] else queue.least[0]
                if sum(np.count_nonzero(self._keys(piece) < below) for piece in ready.pieces) >= ready.batch:
                    yield self._pop_ready(below)
                    continue
            boxes = queue.advance(self._pop(queue))
            self._on_step(len(boxes.corners), len(self))
            self._push(following, self._wanted(boxes, following.widths))

    def sift(self) -> None:
        for queue in self._queues:
            if queue.pieces:
                self._push(queue, self._wanted(queue.emptied(), queue.widths))

    def _push(self, queue: Queue, boxes: Boxes) -> None:
        if len(boxes.corners):
            least = self._keys(boxes).min()
            queue.pieces.append(boxes)
            queue.least = min(queue.least, (float(least.real), float(least.imag)))

    def _pop(self, queue: Queue) -> Boxes:
        # Each pop reads the whole queue, so a long one gives up a share of itself.
        count = max(queue.batch, min(len(queue) // 8, BLOCK_SIZE))
        if len((boxes := queue.emptied()).corners) <= count:
            return boxes
        is_popped = np.zeros(len(boxes.corners), bool)
        is_popped[np.argpartition(self._keys(boxes), count)[:count]] = True
        self._push(queue, boxes.take(~is_popped))
        return boxes.take(is_popped)

    def _pop_ready(self, below: complex | None) -> Array:
        ready = self._ready
        keys = self._keys(boxes := ready.emptied())
        count = min(len(keys) if below is None else np.count_nonzero(keys < below), 2 * ready.batch)
        rows = np.flatnonzero(keys <= np.partition(keys, count - 1)[count - 1])
        rows = rows[np.lexsort((boxes.corners[rows], keys[rows].imag, keys[rows].real))[:count]]
        is_left = np.ones(len(keys), bool)
        is_left[rows] = False
        self._push(ready, boxes.take(is_left))
        ready.batch = min(ready.batch + ready.batch // 2, BLOCK_SIZE // 2)
        return np.asarray(boxes.corners[rows])
