"""Solve each ground once, as a table over the slip at the pile's head. docs/methods/piled-embankment.md has the method.

A *ground* is a pile in a site under a load. Its *nodes* are direct solutions, at given shares of the load on the soil.
"""

from collections.abc import Mapping

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks import registry as checks
from pilenet.solvers.checks.reinforcement import BIAXIAL, TRANSVERSE_STIFFNESS
from pilenet.solvers.consolidation import column, timing
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.embankment.piled.run import design_columns
from pilenet.solvers.model import Batch, Tabulation
from pilenet.solvers.quantities import Array, Values
from pilenet.solvers.stability import registry as stability
from pilenet.solvers.status import Status, is_solved
from pilenet.solvers.stiffness import BY_MODULUS, laws_given

SLIP, SHARE, ERROR = "differential_settlement", "soil_load_share", "error"
# A row's fields. The error is that of the piece up to the next node, and passes at 1 or less.
FIELDS = (
    SLIP,
    SHARE,
    ERROR,
    "neutral_depth",
    "substratum_settlement",
    "settlement",
    "tip_stress_ratio",
    "max_axial_force",
)
TIMED_FIELDS = (*FIELDS, *(output.quantity.name for output in column.OUTPUTS))

# The model's tolerances on moduli, as shares. Those in time are half of the model's, which has its own method's error.
_FINE_TOLERANCE, _TOLERANCE = 0.005, 0.01
_FINE = ("settlement", "efficacy", "max_axial_force")
_IN_TIME_OF_SETTLEMENT, _LEAST_IN_TIME = 0.0015, 0.25  # mm
_SMALL_SLIP, _SLIP_TOLERANCE = 0.1, 0.05  # mm
_STRESS_DEPENDENT = 2.0  # times as wide
# The share of a tolerance that a smooth curve's error may take. A knee between two nodes shows less than it is, so
# the estimate is raised for the piece's width over its slip, and again at a table's ends.
_ALLOWED, _SAFETY_PER_WIDTH, _AT_ENDS = 0.25, 10.0, 4.0
# In tolerances: a row and a direct solve may each be out, on opposite sides.
_DOUBT = 1.5
_FIRST_NODES, _MOST_HALVINGS, _MOST_NODES = 7, 6, 32
# On the odds of the soil's share: how far a table reaches past the slackest and the tautest head.
_REACH = 1.05
_MOST_COVER, _NOTHING = 0.9, 1e-6


def doubt(name: str, values: Values) -> Array:
    """How far a result that was looked up may lie from that of a direct solve. A check's follows the outputs."""
    if name in ("neutral_depth", "cap_cover", "substratum_settlement"):
        return np.full(1, np.inf if name == "neutral_depth" else 0.0)
    if name == "pile_settlement":
        return doubt("settlement", {"settlement": values[name], **values}) + doubt(SLIP, {SLIP: values[name], **values})
    allowed = np.maximum(_tolerance(name, values), _SLIP_TOLERANCE * (name == SLIP))
    if "geogrid" in name or "tension" in name:  # These follow the slip, which has no relative accuracy near 0.
        allowed = allowed * np.maximum(_SMALL_SLIP / np.maximum(values.get(SLIP, _SMALL_SLIP), _NOTHING), 1)
    return np.asarray(_DOUBT * _STRESS_DEPENDENT * allowed)


def tabulate(grounds: Batch, sample: Batch, in_time: bool) -> tuple[Array, Array]:
    """The rows of these grounds' tables, end to end, and how many each has. They span the heads of `sample`."""
    at_rest, least, most = _spans(grounds, sample)
    odds = np.geomspace(least, most, _FIRST_NODES, axis=1).ravel()
    owners = np.arange(grounds.size).repeat(_FIRST_NODES)
    rows = _nodes(grounds.take(owners), odds, at_rest[owners], in_time)
    for halvings in range(_MOST_HALVINGS + 1):
        # A ground with a node that is not solved, or whose slip does not rise with its load, has no table.
        stalls = (np.diff(rows[0]) <= 0) & (np.diff(owners) == 0)
        kept = ~np.isin(owners, [*owners[np.isnan(rows).any(axis=0)], *owners[1:][stalls]])
        rows, owners, odds = rows[:, kept], owners[kept], odds[kept]
        counts = np.bincount(owners, minlength=grounds.size)
        rows[2] = _errors(dict(zip(TIMED_FIELDS, rows, strict=False)), owners, counts, grounds)
        rough = np.flatnonzero((rows[2] > 1) & (rows[2] < np.inf) & (counts[owners] < _MOST_NODES))
        if halvings == _MOST_HALVINGS or not len(rough):
            break
        middles, whose = np.sqrt(odds[rough] * odds[rough + 1]), owners[rough]
        rows = np.insert(rows, rough + 1, _nodes(grounds.take(whose), middles, at_rest[whose], in_time), axis=1)
        odds, owners = np.insert(odds, rough + 1, middles), np.insert(owners, rough + 1, whose)
    return rows.T, counts


def look_up(batch: Batch, firsts: Array, counts: Array, rows: Array) -> dict[str, Array]:
    """What `solver.solve` gives, and what else the rows hold. It is NOT_CONVERGED where the table does not serve."""
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.embankment.piled.constants import HeadColumns
    from pilenet.solvers.embankment.piled.table_kernel import LookedUp, Pack, look_up_packs
    from pilenet.solvers.kernels import lanes, packs

    (uncovered, status), size = solver.geometry(batch), len(firsts)
    design, padded = design_columns(batch, uncovered), packs.in_whole_packs(np.arange(size, dtype=np.uint32))
    names = (*LookedUp._fields, *TIMED_FIELDS[4 : rows.shape[1]])
    results = packs.results_table(len(names), len(padded))
    pack = Pack(rows, packs.table(1, len(HeadColumns._fields)), np.empty(lanes.WIDTH, np.int64), packs.table(1, 1)[0])
    columns = packs.arrange([design[name] for name in HeadColumns._fields], padded)
    counts = (counts * (status == Status.OK.value)).astype(np.float32)
    look_up_packs(*columns, packs.in_whole_packs(firsts), packs.in_whole_packs(counts), pack, results)
    found = dict(zip(names, results[:, :size], strict=True))
    found["status"] = np.where(status == Status.OK.value, found["status"].astype(np.uint8), status)
    return solver.with_further_outputs(batch, found)


def _tolerance(name: str, values: Values) -> Array:
    allowed = (_FINE_TOLERANCE if name in _FINE else _TOLERANCE) * np.abs(values[name])
    if name == SLIP:
        return np.maximum(allowed, _TOLERANCE * _SMALL_SLIP)
    if name == column.SIDEWAYS_DRAINAGE_USED.name:
        return np.full(1, _NOTHING)
    if name in TIMED_FIELDS[len(FIELDS) :]:
        return np.maximum(allowed, np.maximum(_IN_TIME_OF_SETTLEMENT * values.get("settlement", 0), _LEAST_IN_TIME))
    return np.asarray(allowed)


def _with_head(grounds: Batch, cover: Array, head: Mapping[str, Array | float]) -> Batch:
    """These grounds under caps of any cover, which need not fit between their neighbours."""
    values = {name: column for name, column in grounds.values.items() if name != "cap_width"}
    given = {"spacing": np.inf, "cap_ratio": 1.0, "geogrid_layers": 1.0, BIAXIAL.name: 1.0, **head}
    values |= {name: np.atleast_1d(value) for name, value in given.items()}
    return Batch(values | {"cap_diameter": np.sqrt(cover * grounds["cell_area"] / (np.pi / 4))}, grounds.ground)


def _spans(grounds: Batch, sample: Batch) -> tuple[Array, Array, Array]:
    """The odds of the soil's share of the load without slip, and their least and greatest in each table.

    A design that falls outside them is solved directly, so they bear on the speed alone.
    """
    size, heads = grounds.size, design_columns(sample, np.zeros(1))
    thrice = grounds.take(np.tile(np.arange(size), 3))
    extremes = {
        name: np.repeat([heads[name].max(), heads[name].max(), heads[name].min()], size)
        for name in ("geogrid_stiffness", "fill_modulus", "fill_friction_angle")
    }
    extremes["fill_friction_angle"] = np.maximum(extremes["fill_friction_angle"], solver.LEAST_FILL_FRICTION_ANGLE)
    diameter, ratio, cap = grounds["pile_diameter"], sample["cap_ratio"], sample["cap_diameter"]
    widths = np.minimum(cap.max(), diameter / ratio.min()), np.maximum(cap.min(), diameter / min(ratio.max(), 1))
    covers = (np.minimum(piles.circle_area(width) / grounds["cell_area"], _MOST_COVER) for width in widths)
    cover = np.concatenate([np.broadcast_to(each, size) for each in (np.array(1 - _NOTHING), *covers)])
    shares = solver.balance(_with_head(thrice, cover, extremes))[SHARE].astype(np.float64).reshape(3, size)
    # A ground that cannot be solved gets any span, and its nodes then fail.
    at_rest, taut, slack = np.nan_to_num(shares / (1 - shares), nan=1.0).clip(_NOTHING**2, 1 / _NOTHING)
    least = np.maximum(at_rest, np.minimum(taut, slack) / _REACH)
    return at_rest, least, _REACH * np.maximum(np.maximum(taut, slack), least)


def _nodes(grounds: Batch, odds: Array, at_rest: Array, in_time: bool) -> Array:
    """A row for each field, and a column for each node."""
    # Under a fill that does not arch, the soil takes what the caps leave. A trace of geogrid makes the solver hold
    # even a small slip to 1 %.
    head = {"fill_modulus": _NOTHING**2, "fill_friction_angle": 30.0, "geogrid_stiffness": _NOTHING**3}
    nodes = _with_head(grounds, np.where(odds > at_rest, 1 / (1 + odds), 1 - _NOTHING), head)
    found = column.solve_in_time(nodes) if in_time else timing.solve_if_possible(solver.solve, nodes)
    found |= {SHARE: odds / (1 + odds), ERROR: np.where(is_solved(found["status"]), 0, np.nan)}
    return np.array([found[name] for name in (TIMED_FIELDS if in_time else FIELDS)], np.float32)


def _errors(nodes: Values, owners: Array, counts: Array, grounds: Batch) -> Array:
    """Each piece's estimated error, as a share of what is allowed. It is infinite past a table's last node.

    A cubic's error follows from the fourth differences about it. That in the soil's load shows in full under a taut
    head, which fixes the slip. Under a slack one, which fixes the load, it moves the slip and all that follows.
    """
    names = [SHARE, *list(nodes)[5:]]
    x, y = nodes[SLIP].astype(np.float64), np.array([nodes[name] for name in names], np.float64)
    errors, pieces = np.full(len(x), np.inf), np.flatnonzero(np.diff(owners) == 0)
    ends = np.cumsum(counts)[owners[pieces]]
    firsts = ends - counts[owners[pieces]]
    with np.errstate(all="ignore"):  # Differences that span two tables are not used.
        slopes = fourth = np.diff(y) / np.diff(x)
        for order in (2, 3, 4):
            fourth = np.diff(fourth) / (x[order:] - x[:-order])
    stencil, middle = np.clip(pieces - 1, firsts, ends - 4), (x[pieces] + x[pieces + 1]) / 2
    reach = np.prod([middle - x[stencil + node] for node in range(4)], axis=0)
    middles = {name: (values[pieces] + values[pieces + 1]) / 2 for name, values in nodes.items()}
    share = middles[SHARE]
    worst, slopes = np.zeros(len(pieces)), slopes[:, pieces]
    # The soil's load is held for the stress ratio, for the efficacy and for the slip.
    on_load = np.minimum(_TOLERANCE * share, _FINE_TOLERANCE) * (1 - share)
    on_load = np.minimum(on_load, _tolerance(SLIP, middles) * slopes[0])
    allowed = [_tolerance(name, middles) for name in names[1:]]
    for start in (stencil - 1, stencil):
        load, *others = fourth[:, np.clip(start, firsts, ends - 5)] * reach
        worst = np.maximum(worst, np.abs(load) / on_load)
        for error, slope, limit in zip(others, slopes[1:], allowed, strict=True):
            worst = np.maximum(worst, np.maximum(np.abs(error), np.abs(error - slope * load / slopes[0])) / limit)
    by_moduli = all(laws[0] == BY_MODULUS for laws in laws_given(grounds.layers))
    safety = (1 + _SAFETY_PER_WIDTH * (x[pieces + 1] - x[pieces]) / middle) * np.where(
        stencil == pieces - 1, 1, _AT_ENDS
    )
    errors[pieces] = worst * safety * (1 / _ALLOWED / (1 if by_moduli else _STRESS_DEPENDENT))
    return errors


TABULATION = Tabulation(
    head_inputs=(
        *("cap_ratio", "cap_diameter", "cap_width", "geogrid_stiffness", "geogrid_layers"),
        *(BIAXIAL.name, TRANSVERSE_STIFFNESS.name, "fill_modulus", "fill_friction_angle"),
        *(setting.name for setting in (*checks.SETTINGS, *stability.SETTINGS)),
    ),
    derived_outputs=TIMED_FIELDS[len(FIELDS) :],
    tabulate=tabulate,
    look_up=look_up,
    solve_with_derived=column.solve_in_time,
    doubt=doubt,
    doubt_reads=("settlement", SLIP),
)
