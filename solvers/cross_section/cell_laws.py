"""The unit cell's laws that only a kernel can run, for the rows of a cross-section. Each row takes one lane."""

from typing import NamedTuple

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.reinforcement import membrane_stiffness
from pilenet.solvers.embankment.piled import constants, laws
from pilenet.solvers.embankment.piled.constants import PiledColumns
from pilenet.solvers.kernels.compiling import kernel
from pilenet.solvers.kernels.lanes import WIDTH, Lanes, broadcast, load, maximum, minimum, read, select, store, write
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array

# A cap that would sink below the soil bears on it, this many times as stiffly as the arch starts.
_BEARING = 10.0
# The laws divide by the fill's height [m] and pressure [kPa], which are 0 beyond the toe.
_LEAST = 1e-3


class _Head(NamedTuple):
    force: Lanes
    stiffness: Lanes


@kernel(seconds=2, subject="cross-section's laws")
def _heads(designs: Array, slips: Array, found: Array) -> None:
    for pack in range(len(designs)):
        design, slip = read(designs, pack, PiledColumns), load(slips, pack * WIDTH)
        fill = constants.describe_fill(design, 1.0 - design.uncovered, laws.arch_shape(design.fill_friction_angle))
        sag = maximum(slip, 0.0)
        unarched, _, shedding = laws.arching(sag, fill.limit, fill.per_slip)
        lifted, lifting = laws.membrane_share(sag, unarched, shedding, fill.per_sag)
        on_soil = design.uncovered * maximum(unarched - lifted, 0.0)
        gain = select(unarched > lifted, design.uncovered * (shedding + lifting), 0.0)
        bearing, whole = _BEARING * shedding, design.load * design.cell_area
        force = whole * (1.0 - on_soil + bearing * minimum(slip, 0.0))
        write(found, pack, _Head(force, whole * select(slip < 0.0, bearing, gain)))


@kernel(seconds=1, subject="cross-section's laws")
def _ring_spring(radius: float, pile_share: float, found: Array) -> None:
    store(found, 0, laws.ring_spring(broadcast(radius), broadcast(pile_share), broadcast(1 - pile_share)))


def ring_spring(radius: float, pile_share: float) -> float:
    """The shaft's friction per slip, over the soil's shear modulus [1/m]."""
    found = np.empty(WIDTH, np.float32)
    _ring_spring(radius, pile_share, found)
    return float(found[0])


class Heads:
    """What arching and the sagging geogrid hand to each row's cap, under the fill's height and pressure there."""

    def __init__(self, design: Batch, height: Array, pressure: Array) -> None:
        self._rows, packs = len(height), -(-len(height) // WIDTH)
        given = {name: design[name] for name in ("cell_area", "cap_diameter", "fill_modulus", "fill_friction_angle")}
        given["uncovered"] = 1 - piles.cap_cover(design)
        given["geogrid_stiffness"] = membrane_stiffness(design)
        given |= {"fill_height": np.maximum(height, _LEAST), "load": np.maximum(pressure, _LEAST)}
        columns = np.ones((len(PiledColumns._fields), packs * WIDTH), np.float32)
        for name, column in given.items():
            columns[PiledColumns._fields.index(name), : self._rows] = column
        by_pack = columns.reshape(len(columns), packs, WIDTH).swapaxes(0, 1)
        self._designs = np.ascontiguousarray(by_pack).reshape(packs, len(columns) * WIDTH)
        self._slips, self._found = np.zeros(packs * WIDTH, np.float32), np.empty((packs, 2 * WIDTH), np.float32)

    def __call__(self, slip: Array) -> Array:
        """The force [kN] and its slope [kN/m], as two rows, where the soil has settled `slip` more than the caps."""
        self._slips[: self._rows] = slip
        _heads(self._designs, self._slips, self._found)
        return self._found.reshape(-1, 2, WIDTH).swapaxes(0, 1).reshape(2, -1)[:, : self._rows].astype(np.float64)
