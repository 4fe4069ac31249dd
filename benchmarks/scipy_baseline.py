"""SciPy's `solve_bvp` on the equations of `piled_embankment` with constant moduli: the baseline of piled_speed.py.

SciPy gets the equations well scaled, with an analytic Jacobian, at the loosest setting that meets pilenet's tolerances.
Its time covers the solve alone, and only the designs that it solves. The constants, such as the arching limit and the
settlement below the tips, are worked out beforehand.
"""

import time
from collections.abc import Callable

import numpy as np
import piled_oracle as oracle
from scipy.integrate import solve_bvp
from unit_cell_cases import worst_error

SCIPY_TOLERANCES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
SCIPY_FIRST_NODES = (5, 10, 20)


def with_segments(cell):
    """Add the soil's constants by segment: the shaft, cut at the layers and the water table."""
    site = cell.site
    cuts = np.unique(np.minimum(site.depths, cell.length))
    middles, at_rest = (cuts[:-1] + cuts[1:]) / 2, site.at_rest(cuts)
    es, ks = 50 / site.strain(middles, 50.0), site.shear_modulus(middles) / cell.ring
    columns = np.diff(cuts), es, ks, cell.beta[site.layer_at(middles)], at_rest[:-1], np.diff(at_rest)
    cell.segments = np.array(columns)[:, :, None]
    return cell


def solve_with_scipy(cell, tolerance: float, first_nodes: int) -> dict[str, float] | None:
    """Each segment is mapped to [0, 1] with its own slip and stress, so that no jump lies inside the mesh."""
    lengths, es, ks, beta, top, rise = cell.segments
    count, p0, m = len(es), cell.p0, cell.m
    metres = 0.1 * p0 * float((lengths / es).sum())  # The unit of slip. That of stress is p0.
    free_slip, soil = lengths * p0 / (m * cell.ep) / metres, lengths * p0 / es / metres
    compliance, transfer = soil + (1 - m) * free_slip, cell.g * lengths / p0
    slips, stresses = np.arange(count), np.arange(count, 2 * count)

    def law(x, state):
        return ks * metres * state[slips], beta * np.maximum(p0 * state[stresses] + top + rise * x, 0)

    def slopes(x, state):
        elastic, limit = law(x, state)
        return np.vstack([free_slip - compliance * state[stresses], -transfer * np.clip(elastic, -limit, limit)])

    def jacobian(x, state):
        elastic, limit = law(x, state)
        yielded = np.abs(elastic) > limit
        by_state = np.zeros((2 * count, 2 * count, len(x)))
        by_state[slips, stresses] = -compliance
        by_state[stresses, slips] = -transfer * ks * metres * ~yielded
        by_state[stresses, stresses] = -transfer * beta * p0 * np.sign(elastic) * yielded
        return by_state

    def conditions(tops, bases):
        head_slip, tip_slip = metres * tops[0], metres * bases[count - 1]
        # A trial slip below 0 continues the head's law in a straight line, which cannot overflow.
        on_soil = oracle.head(cell, max(head_slip, 0))[1] - p0 * min(head_slip, 0) / cell.arching
        bearing = tip_slip * cell.qnet / (cell.qnet * cell.cb + abs(tip_slip))
        ends = [(1 - m) * tops[count] - (1 - cell.mc) * on_soil / p0, bases[-1] - 1 - m * bearing / p0]
        return np.concatenate([ends, *(tops[part[1:]] - bases[part[:-1]] for part in (slips, stresses))])

    start = np.zeros((2 * count, first_nodes))
    start[stresses] = 0.5
    x = np.linspace(0, 1, first_nodes)
    solution = solve_bvp(slopes, conditions, x, start, fun_jac=jacobian, tol=tolerance, bc_tol=1e-4, max_nodes=500)
    if not solution.success:
        return None
    stress, slip = p0 * solution.sol(np.linspace(0, 1, 100))[stresses], solution.y[slips]
    # The equation for the slip gives each segment's mean stress.
    compression = metres * (soil * (free_slip - slip[:, -1:] + slip[:, :1]) / compliance).sum()
    return oracle.outputs(cell, metres * slip[0, 0], stress[0, 0], stress[-1, -1], stress.min(), compression)


def scipy_rate(cells, setting) -> tuple[float, list]:
    """Designs a second over those that SciPy solves, and its answers."""
    seconds, answers = [], []
    for cell in cells:
        start = time.process_time()
        answers.append(solve_with_scipy(cell, *setting))
        if answers[-1]:
            seconds.append(time.process_time() - start)
    return len(seconds) / sum(seconds), answers


def fastest_accurate_setting(cells, expected) -> tuple[float, int]:
    candidates = []
    for first_nodes in SCIPY_FIRST_NODES:
        for tolerance in SCIPY_TOLERANCES:
            rate, answers = scipy_rate(cells, (tolerance, first_nodes))
            errors = [worst_error(found, exact) for found, exact in zip(answers, expected, strict=True) if found]
            if max(errors) <= 1:
                print(
                    f"solve_bvp from {first_nodes} nodes, tol {tolerance}: {rate:.0f} designs/s, "
                    f"solved {len(errors)} of {len(cells)}, worst error {max(errors):.2f} of the tolerance"
                )
                candidates.append((rate, (tolerance, first_nodes)))
                break
    return max(candidates)[1]


def baseline(sample, expected: list[dict]) -> Callable[[], float]:
    """A function that times SciPy on these designs, at its fastest setting that gives their `expected` outputs."""
    cells = [with_segments(oracle.describe(sample, index)) for index in range(sample.size)]
    setting = fastest_accurate_setting(cells, expected)
    return lambda: scipy_rate(cells, setting)[0]
