"""What is known of the designs in one group, as sets of bits. docs/route.md describes their file."""

import io
import zipfile
import zlib
from dataclasses import dataclass

import numpy as np

from pilenet.solvers.quantities import Array

FORMAT_VERSION = 1
_SETS = ("examined", "confirmed", "failing")


@dataclass(frozen=True, eq=False)
class Findings:
    """Each set has a bit for each design.

    An `examined` design has met all but the checks that search, and a `confirmed` one those too. `failing` has a set
    for each of the group's limits. Every bit is a fact, so findings never go stale and any of them can be resumed.
    """

    size: int
    examined: Array
    confirmed: Array
    failing: Array

    @staticmethod
    def empty(size: int, limit_sets: int) -> "Findings":
        width = -(-size // 8)
        return Findings(
            size, np.zeros(width, np.uint8), np.zeros(width, np.uint8), np.zeros((limit_sets, width), np.uint8)
        )

    def copy(self) -> "Findings":
        return Findings(self.size, self.examined.copy(), self.confirmed.copy(), self.failing.copy())

    def mask(self, bits: Array) -> Array:
        return np.unpackbits(bits, count=self.size).view(bool)

    def members(self, bits: Array) -> Array:
        return np.flatnonzero(self.mask(bits))

    @property
    def failing_all(self) -> Array:
        return np.asarray(np.bitwise_and.reduce(self.failing))

    def add(self, bits: Array, designs: Array) -> None:
        if len(designs):
            mask = self.mask(bits)
            mask[designs] = True
            bits[:] = np.packbits(mask)

    def to_bytes(self, fingerprint: str) -> bytes:
        content = io.BytesIO()
        sets = {name: getattr(self, name) for name in _SETS}
        np.savez_compressed(content, format=FORMAT_VERSION, fingerprint=fingerprint, **sets)
        return content.getvalue()

    def loaded(self, content: bytes, fingerprint: str) -> "Findings | None":
        """The findings in a file, if they are whole, and of this group."""
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as stored:
                if (stored["format"].item(), stored["fingerprint"].item()) != (FORMAT_VERSION, fingerprint):
                    return None
                sets = [stored[name] for name in _SETS]
        except (OSError, ValueError, KeyError, EOFError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return None
        shapes = [(getattr(self, name).shape, np.uint8) for name in _SETS]
        return Findings(self.size, *sets) if [(bits.shape, bits.dtype) for bits in sets] == shapes else None


def has(bits: Array, designs: Array) -> Array:
    """Where these designs are in a set.

    >>> has(np.packbits([0, 1, 0]), np.array([1, 2])).tolist()
    [True, False]
    """
    return np.asarray((bits[designs >> 3] >> (7 - (designs & 7))) & 1 == 1)
