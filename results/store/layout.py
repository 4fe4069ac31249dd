"""How a grid is cut into parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

_FEWEST_ROWS, _USUAL_ROWS, _MOST_ROWS = 2**17, 2**20, 2**24
_PARTS_TO_SHARE_OUT, _PARTS_TO_LIST = 32, 2**14


@dataclass(frozen=True)
class PartLayout:
    """Each part is a box of the grid and also one range of design indices, so that it reshapes without copying.

    `part_shape` is 1 along the leading axes, part of one axis, and whole along the rest.

    >>> list(PartLayout((2, 5, 4), (1, 3, 4)).parts())
    [range(0, 12), range(12, 20), range(20, 32), range(32, 40)]
    """

    shape: tuple[int, ...]
    part_shape: tuple[int, ...]

    @classmethod
    def of(cls, shape: tuple[int, ...], most_rows: int | None = None, rows_in_time: int = _USUAL_ROWS) -> "PartLayout":
        """Cut a grid into parts, whatever the number of workers. Slow rows take a few seconds for `rows_in_time`."""
        if most_rows is None:
            size = math.prod(shape)
            # Small grids still give every core a share; huge ones do not make too many files.
            most_rows = min(max(size // _PARTS_TO_SHARE_OUT, _FEWEST_ROWS), _USUAL_ROWS, max(rows_in_time, 1))
            most_rows = max(most_rows, min(size // _PARTS_TO_LIST, _MOST_ROWS))
        cut = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= most_rows)
        pieces = math.ceil(shape[cut] / (most_rows // math.prod(shape[cut + 1 :])))
        return cls(shape, (1,) * cut + (math.ceil(shape[cut] / pieces),) + shape[cut + 1 :])

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def parts_along(self) -> tuple[int, ...]:
        return tuple(-(-whole // part) for whole, part in zip(self.shape, self.part_shape, strict=True))

    @property
    def count(self) -> int:
        return math.prod(self.parts_along)

    def part_at(self, position: tuple[int, ...]) -> range:
        """The designs of the part at this position among the parts."""
        start, rows = 0, 1
        for whole, part, index in zip(self.shape, self.part_shape, position, strict=True):
            start = start * whole + index * part
            rows *= min(part, whole - index * part)
        return range(start, start + rows)

    def parts(self) -> Iterator[range]:
        return map(self.part_at, product(*map(range, self.parts_along)))


def smaller_boxes(shape: tuple[int, ...], part: range, most_rows: int) -> Iterator[range]:
    """A part of a grid of this shape, cut in the same way again.

    >>> list(smaller_boxes((2, 5, 4), range(20, 32), 9))
    [range(20, 28), range(28, 32)]
    """
    inner = next(shape[axis:] for axis in range(1, len(shape) + 1) if len(part) % math.prod(shape[axis:]) == 0)
    boxes = PartLayout.of((len(part) // math.prod(inner), *inner), most_rows).parts()
    return (part[box.start : box.stop] for box in boxes)
