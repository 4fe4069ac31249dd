"""Solve each ground once, as a table over the slip at the pile's head. docs/methods/piled-embankment.md has the method.

A *ground* is a pile in a site under a load. Its *nodes* are direct solutions, at given shares of the load on the soil.
"""

from collections.abc import Mapping

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks import registry as checks
from pilenet.solvers.checks.common import PILE_LOAD
from pilenet.solvers.checks.layout import may_break_the_arch
from pilenet.solvers.checks.reinforcement import BIAXIAL, TRANSVERSE_STIFFNESS
from pilenet.solvers.consolidation import column, timing
from pilenet.solvers.embankment.crushing import is_crushed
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
_LEAPING = (column.OPENING_SETTLEMENT.name, column.SIDEWAYS_DRAINAGE_USED.name)

# The model's tolerances on moduli, as shares. Those in time are half of the model's, which has its own method's error.
_FINE_TOLERANCE, _TOLERANCE = 0.005, 0.01
_FINE = ("settlement", "efficacy", "max_axial_force")
_IN_TIME_OF_SETTLEMENT, _LEAST_IN_TIME = 0.0015, 0.25  # mm
_SMALL_SLIP, _SLIP_TOLERANCE = 0.1, 0.05  # mm
_STRESS_DEPENDENT = 2.0  # times as wide
# The share of a tolerance that a smooth curve's error may take. A knee between two nodes shows less than it is, so
# the estimate is raised for the piece's width over its slip, and again at a table's ends.
_ALLOWED, _SAFETY_PER_WIDTH, _AT_ENDS = 0.25, 10.0, 4.0
# A wider piece is halved whatever its estimate, and a cubic's last term counts by this share of the width.
_WIDEST, _OF_LAST_TERM = 0.6, 0.5
# In tolerances: a row and a direct solve may each be out, on opposite sides. Sums over the depth are out the least.
_DOUBT, _DOUBT_OF_SETTLEMENT = 1.5, 0.75
_FIRST_NODES, _MOST_HALVINGS, _MOST_NODES = 7, 6, 32
# On the odds of the soil's share: how far a table reaches past the slackest and the tautest head.
_REACH = 1.05
_ROUGH_BELOW, _ROUGH_ABOVE = 3.0, 50.0  # the errors that a whole table may have past those heads
_MOST_COVER, _NOTHING = 0.9, 1e-6


def doubt(name: str, values: Values) -> Array:
    """How far a result that was looked up may lie from that of a direct solve. A check's follows the outputs."""
    # These leap: between two crests of force, and where the two cases of drainage leave the same settlement to come.
    if name in ("neutral_depth", "opening_settlement"):
        return np.full(1, np.inf)
    if name in ("cap_cover", "substratum_settlement"):
        return np.zeros(1)
    if name == "pile_settlement":
        return doubt("settlement", {"settlement": values[name], **values}) + doubt(SLIP, {SLIP: values[name], **values})
    allowed = np.maximum(_tolerance(name, values), _SLIP_TOLERANCE * (name == SLIP))
    if "geogrid" in name or "tension" in name:  # These follow the slip, which has no relative accuracy near 0.
        allowed = allowed * np.maximum(_SMALL_SLIP / np.maximum(values.get(SLIP, _SMALL_SLIP), _NOTHING), 1)
    is_sum = name == "settlement" or name in TABULATION.derived_outputs
    return np.asarray((_DOUBT_OF_SETTLEMENT if is_sum else _DOUBT) * _STRESS_DEPENDENT * allowed)


@np.errstate(all="ignore")
def tabulate(grounds: Batch, sample: Batch, in_time: bool, whole: bool = False) -> tuple[Array, Array]:
    """The rows of these grounds' tables, end to end, and how many each has. They span the heads of `sample`.

    A `whole` one goes on, more roughly, to no slip, and to the most that any head leaves to the soil: all but the load
    on the pile itself. It does not follow the leap from one case of drainage to the other, which no proof relies on.
    """
    at_rest, least, most = _spans(grounds, sample)
    ends = (at_rest, np.maximum(most, _REACH / grounds["replacement_ratio"])) if whole else (least, most)
    odds = np.geomspace(*ends, _FIRST_NODES, axis=1).ravel()
    owners = np.arange(grounds.size).repeat(_FIRST_NODES)
    rows = _nodes(grounds.take(owners), odds, at_rest[owners], in_time)
    finished = []
    for halvings in range(_MOST_HALVINGS + 1):
        # A ground with a node that is not solved, or whose slip does not rise with its load, has no table.
        is_sound = np.ones(grounds.size, bool)
        is_sound[owners[np.isnan(rows).any(axis=0)]] = False
        is_sound[owners[1:][(np.diff(rows[0]) <= 0) & (np.diff(owners) == 0)]] = False
        counts = np.bincount(owners, minlength=grounds.size)
        judged = {name: row for name, row in zip(TIMED_FIELDS, rows, strict=False) if not (whole and name in _LEAPING)}
        rows[2] = _errors(judged, owners, counts, grounds)
        is_open = is_sound & (counts < _MOST_NODES + whole * _FIRST_NODES) & (halvings < _MOST_HALVINGS)
        allowed = np.where(
            odds > most[owners], _ROUGH_ABOVE, np.where(np.roll(odds, -1) < least[owners], _ROUGH_BELOW, 1)
        )
        rough = np.flatnonzero((rows[2] > allowed) & (rows[2] < np.inf) & is_open[owners])
        middles, whose = np.sqrt(odds[rough] * odds[rough + 1]), owners[rough]
        goes_on = np.bincount(whose, minlength=grounds.size)[owners] > 0
        done = ~goes_on & is_sound[owners]
        finished.append((rows.compress(done, axis=1), owners[done]))
        if not len(rough):
            break
        rows = np.hstack([rows, _nodes(grounds.take(whose), middles, at_rest[whose], in_time)])
        order = np.insert(np.arange(len(odds)), rough + 1, len(odds) + np.arange(len(rough)))
        order = order[np.append(goes_on, np.ones(len(rough), bool))[order]]
        rows, odds, owners = rows.take(order, axis=1), np.append(odds, middles)[order], np.append(owners, whose)[order]
    rows, owners = (np.concatenate(each, axis=-1) for each in zip(*finished, strict=True))
    if whole and in_time:
        rows[TIMED_FIELDS.index(column.SIDEWAYS_DRAINAGE_USED.name)] = 0
    return rows.T[np.argsort(owners, kind="stable")], np.bincount(owners, minlength=grounds.size)


def look_up(batch: Batch, firsts: Array, counts: Array, rows: Array) -> dict[str, Array]:
    """What `solver.solve` gives, and what else the rows hold. It is NOT_CONVERGED where the table does not serve."""
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.embankment.piled.constants import HeadColumns
    from pilenet.solvers.embankment.piled.table_kernel import LookedUp, allocate, look_up_packs
    from pilenet.solvers.kernels import packs

    (uncovered, status), size = solver.geometry(batch), len(firsts)
    design, padded = design_columns(batch, uncovered), packs.in_whole_packs(np.arange(size, dtype=np.uint32))
    names = (*LookedUp._fields, *TIMED_FIELDS[4 : rows.shape[1]])
    results = packs.results_table(len(names), len(padded))
    columns = packs.arrange([design[name] for name in HeadColumns._fields], padded)
    counts = (counts * (status == Status.OK.value)).astype(np.float32)
    look_up_packs(*columns, packs.in_whole_packs(firsts), packs.in_whole_packs(counts), allocate(rows), results)
    found = dict(zip(names, results[:, :size], strict=True))
    found["status"] = np.where(status == Status.OK.value, found["status"].astype(np.uint8), status)
    found["status"][_may_leap(batch, found)] = Status.NOT_CONVERGED
    if (sideways := found.get(column.SIDEWAYS_DRAINAGE_USED.name)) is not None:  # Near a tie, either case may govern.
        found["status"][(sideways > 0) & (sideways != 1)] = Status.NOT_CONVERGED
    return solver.with_further_outputs(batch, found)


def _may_leap(batch: Batch, found: Values) -> Array:
    """Where a verdict that changes by a leap, with no limit to be near, could lie within the table's doubt."""

    def verdicts(factor: float) -> Array:
        scaled = {name: np.float32(factor) * found[name] for name in ("settlement", SLIP)}
        solved = Batch({**batch.values, **found, **scaled}, batch.ground)
        return np.asarray(is_crushed(solved) + 2 * (is_shared & may_break_the_arch(solved) if is_shared.any() else 0))

    is_shared = batch.chosen(PILE_LOAD, "shared") if PILE_LOAD.name in batch else np.zeros(1, bool)
    reach = _DOUBT * _STRESS_DEPENDENT * _TOLERANCE
    return highest != verdicts(1 - reach) if (highest := verdicts(1 + reach)).any() else highest > 0


def curve(rows: Array) -> tuple[dict[str, Array], Array]:
    fields = dict(zip(TIMED_FIELDS, np.ascontiguousarray(rows.T), strict=False))
    # Without slip, caps that rest on the soil can take any greater share.
    efficacy = np.where(fields[SLIP] > 0, 1 - fields[SHARE], 1)
    return fields | {"efficacy": efficacy, "pile_settlement": fields["settlement"] - fields[SLIP]}, fields[ERROR]


def _tolerance(name: str, values: Values) -> Array:
    allowed = (_FINE_TOLERANCE if name in _FINE else _TOLERANCE) * np.abs(values[name])
    if name == SLIP:
        return np.maximum(allowed, _TOLERANCE * _SMALL_SLIP)
    if name == column.SIDEWAYS_DRAINAGE_USED.name:
        return np.full(1, _NOTHING, np.float32)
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
    found = column.solve_in_time(nodes, mark_ties=True) if in_time else timing.solve_if_possible(solver.solve, nodes)
    found |= {SHARE: odds / (1 + odds), ERROR: np.where(is_solved(found["status"]), 0, np.nan)}
    return np.array([found[name] for name in (TIMED_FIELDS if in_time else FIELDS)], np.float32)


def _errors(nodes: Values, owners: Array, counts: Array, grounds: Batch) -> Array:
    """Each piece's estimated error, as a share of what is allowed. It is infinite past a table's last node.

    A cubic's error follows from the fourth differences about it. That in the soil's load shows in full under a taut
    head, which fixes the slip. Under a slack one, which fixes the load, it moves the slip and all that follows.
    """
    names, x, piece = [SHARE, *list(nodes)[5:]], nodes[SLIP], np.arange(len(owners) - 1)
    end = np.cumsum(counts)[owners[:-1]]
    first = end - counts[owners[:-1]]
    stencil, middles = np.clip(piece - 1, first, end - 4), {name: (y[1:] + y[:-1]) / 2 for name, y in nodes.items()}
    slopes = third = np.diff([nodes[name] for name in names]) / np.diff(x)  # Those that span two tables are not used.
    for order in (2, 3):
        third = np.diff(third) / (x[order:] - x[:-order])
    fourth, width = np.diff(third) / (x[4:] - x[:-4]), np.diff(x) / middles[SLIP]
    distances = np.abs([middles[SLIP] - x[stencil + node] for node in range(4)])
    estimates = [fourth.take(np.clip(start, first, end - 5), axis=1) for start in (stencil - 1, stencil)]
    # Both can be small by chance, so a share of the cubic's own last term counts too.
    estimates.append(third.take(stencil, axis=1) * (_OF_LAST_TERM * width / distances.max(axis=0)))
    # The soil's load is held for the stress ratio, for the efficacy and for the slip.
    on_load = np.minimum(_TOLERANCE * middles[SHARE], _FINE_TOLERANCE) * (1 - middles[SHARE])
    on_load, worst = np.minimum(on_load, _tolerance(SLIP, middles) * slopes[0]), np.zeros(len(piece), np.float32)
    limits, per_load = [_tolerance(name, middles) for name in names[1:]], slopes[1:] / slopes[0]
    for load, *others in estimates:
        worst = np.maximum(worst, np.abs(load) / on_load)
        for error, rate, limit in zip(others, per_load, limits, strict=True):
            worst = np.maximum(worst, np.maximum(np.abs(error), np.abs(error - rate * load)) / limit)
    safety = (1 + _SAFETY_PER_WIDTH * width) * np.where(stencil == piece - 1, 1, _AT_ENDS)
    by_moduli = all(laws[0] == BY_MODULUS for laws in laws_given(grounds.layers))
    errors = worst * distances.prod(axis=0) * safety / (_ALLOWED * (1 if by_moduli else _STRESS_DEPENDENT))
    errors = np.maximum(errors, np.where(x[:-1] > 0, np.diff(x) / (middles[SLIP] + _SMALL_SLIP) / _WIDEST, 0))
    return np.append(np.where(piece < end - 1, errors, np.inf), np.inf)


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
    curve=curve,
    curve_outputs=(SLIP, "efficacy", "pile_settlement", *TIMED_FIELDS[4:]),
    # At any slip a stiffer geogrid lifts more off the soil, and the soil's load rises with the slip.
    tautening_input="geogrid_stiffness",
    # Under one cap, each rises with the efficacy or with the slip. With no geogrid its strain is 0, the least of all.
    one_way=(
        "stress_ratio",
        *(f"{name}_utilisation" for name in ("cap_punching", "cap_bending", "full_arching", "geogrid")),
    ),
)
