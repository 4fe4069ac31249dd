"""The declaration of a code's method for arching and geogrid tension."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from pilenet.solvers.codes import membrane
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.quantities import Array

# A design that is exactly on a limit must not be put outside it by rounding.
_SLACK = 1e-9


def at_most(smaller: Array | float, larger: Array | float) -> Array:
    return np.asarray(smaller <= larger + _SLACK)


@dataclass(frozen=True)
class Limit:
    """A bound of a method's range.

    Past one that is not `strict`, a check still uses the method. Past one without `formulas_hold`, there is no number.
    """

    rule: str
    holds: Callable[[PileCell], Array]
    strict: bool = True
    formulas_hold: bool = True


@dataclass(frozen=True)
class Method:
    """One code's method.

    `efficacy` [-] is the share of the load that arches straight onto the caps, and `least_height` is in m.
    `edge_load` is the vertical force that a metre's width of geogrid hands to a cap's edge [kN/m], with no support from
    the subsoil. `write_edge_load` works it out as V, from H, A, s, D, a, γ, q, σ, φ and Kp; `write_least_height` works
    out Hmin from the first five. `unconfirmed` lists what has been compared with no published source.
    """

    name: str
    title: str
    efficacy: Callable[[PileCell], Array]
    edge_load: Callable[[PileCell], Array]
    write_edge_load: Callable[[Worksheet], None]
    least_height: Callable[[PileCell], Array]
    write_least_height: Callable[[Worksheet], None]
    limits: tuple[Limit, ...]
    unconfirmed: tuple[str, ...]
    load_shape: float = membrane.UNIFORM
    strain_limit: float = 0.06
    strain_limit_source: str = "BS 8006"
    square_grids_only: bool = True

    def in_range(self, cell: PileCell) -> Array:
        """Which designs are within every strict limit."""
        return reduce(np.logical_and, (limit.holds(cell) for limit in self.limits if limit.strict), np.ones(1, bool))

    def broken_limits(self, cell: PileCell) -> list[Limit]:
        """The limits that one design breaks, strict or not."""
        return [limit for limit in self.limits if not limit.holds(cell).item()]
