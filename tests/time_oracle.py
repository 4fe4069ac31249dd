"""Settlement against time in float64, by finite volumes and their eigenmodes: no Laplace transform, and a fine mesh."""

import numpy as np
from scipy.linalg import svd

from pilenet.solvers.consolidation import timing
from pilenet.solvers.embankment.piled import solver


def _cells(design, count):
    """Thickness, stress, strain, layer and whether it is above the tips, for each cell from the surface down."""
    edges = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    stress, strain = (means[..., 0].astype(float) for means in solver.sublayers(design, edges))
    above = design.layers.thickness_between(0.0, design["pile_length"])
    thickness = np.hstack([above, design.layers["thickness"] - above])[..., None] * np.diff(edges)
    layer, below, _ = np.indices(stress.shape)
    kept = np.broadcast_to(thickness.sum(axis=2, keepdims=True) > 1e-5, stress.shape)
    return thickness[kept], stress[kept], strain[kept], layer[kept], below[kept] == 0


def settlement_at(design, times, count=64):
    """One solved design's settlement [mm] at these times, by the equations of docs/settlement.md."""
    value = {name: column.item() for name, column in design.values.items()}
    h, stress, strain, layer, piled_zone = _cells(design, count)
    ground, factor = design.layers, value["cv_factor"]
    free = ground.filled("free_draining", 0.0)[layer, 0] > 0
    cv = factor * ground.filled("cv", 1.0)[layer, 0]
    ch = factor * ground.filled("ch", ground.filled("cv", 1.0))[layer, 0]
    fill = value["fill_unit_weight"] * value["fill_height"]
    load, filling, opening = fill + value["surcharge"], value["filling_time"], value["waiting_time"]
    width = (value["crest_width"] + value["side_slope"] * value["fill_height"]) / 2

    stress = np.maximum(stress, 1e-3)
    softness = np.where(piled_zone, 1 - value["replacement_ratio"], 1) * np.maximum(strain, 1e-12) / stress
    start = np.where(piled_zone, load, stress)
    storage = h * softness * np.maximum(stress / start, 1e-3)
    half = np.where(free, 0, h / (2 * softness * cv))
    faces = np.append(half, 0 if value["drainage"] else np.inf) + np.append(0, half)
    with np.errstate(divide="ignore"):
        faces = 1 / faces
    leaks = value["sideways_drainage"] * h * softness * ch / width**2

    # Each run of cells between free-draining ones has modes of its own.
    modes = []
    for run in np.split(np.arange(len(h)), np.flatnonzero(np.diff(free)) + 1):
        if not free[run[0]]:
            root = np.sqrt(storage[run])
            rates, shapes = _modes(faces[run[0] : run[-1] + 2], leaks[run], root)
            modes.append((run, rates, shapes * (shapes.T @ (root * start[run])) / (root * start[run])[:, None]))

    def kept(share_of_mode):
        left = np.zeros(len(h))
        for run, rates, shapes in modes:
            left[run] = shapes @ share_of_mode(rates)
        return left

    def after(oldest, duration):
        """U for a unit load that began `oldest` ago, and took `duration` to place."""
        if not duration:
            return 1 - kept(lambda rates: np.exp(-rates * oldest))
        part = min(duration, oldest)
        left = kept(lambda rates: -np.exp(-rates * (oldest - part)) * np.expm1(-rates * part) / rates)
        return (part - left) / duration

    creep_start = np.maximum(1 / 365, np.minimum(3 * kept(lambda rates: 1 / rates) + filling / 2, opening))
    creep_rate = 1000 * h * ground.filled("secondary_strain", 0.0)[layer, 0] * np.minimum(stress / load, 1)
    compression = value["settlement"] * h * strain / (h @ strain)
    points, settled = timing.stages(design), []
    for time in times:
        degree = after(time - opening, 0) * (1 - fill / load) if time > opening else np.zeros(len(h))
        for (begin, low), (end, high) in zip(points[:-1], points[1:], strict=True):
            if (oldest := time - filling * (begin - 0.5)) >= 0:
                degree += fill / load * (high - low) * after(oldest, filling * (end - begin))
        cycles = np.log10(np.maximum(1, min(time, 1e30) / creep_start))
        settled.append(compression @ degree + creep_rate @ (np.clip(degree, 0, 1) * cycles))
    return np.array(settled)


def _modes(faces, leaks, root):
    """The rates and shapes of a run of cells. The rates span twenty orders, so nothing here subtracts.

    The bidiagonal Cholesky factor's singular values are each found to their own precision.
    """
    pivots, outlet = np.empty(len(root)), faces[0]
    for cell, (leak, face) in enumerate(zip(leaks, faces[1:], strict=True)):
        pivots[cell] = outlet + leak + face
        outlet = face * (outlet + leak) / pivots[cell]
    factor = np.diag(np.sqrt(pivots)) - np.diag(faces[1:-1] / np.sqrt(pivots[:-1]), 1)
    _, values, shapes = svd(factor / root, lapack_driver="gesvd")
    return values**2, shapes.T
