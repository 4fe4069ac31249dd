"""Studies for the edge's checks, and Bishop's method written again in plain slices, as an oracle."""

import numpy as np
from scipy.optimize import differential_evolution

import pilenet
from pilenet.pipelines.evaluation.design import Design
from pilenet.solvers.checks import reinforcement, resistance
from pilenet.solvers.model import Batch
from pilenet.solvers.models import MODELS

# The site of Jiang et al. (2019). It has no undrained strengths: these are assumed, with a gradient in the third layer.
STRENGTHS = {"low": (15, 8, 10, 1.0), "middle": (25, 12, 15, 1.2), "high": (35, 18, 22, 1.5)}
FILL = {"fill_height": 4, "fill_unit_weight": 22, "fill_modulus": 20, "fill_friction_angle": 35, "crest_width": 26}
PILES = {"pile_length": 14, "pile_diameter": 0.4, "spacing": 2.0, "cap_ratio": 0.4, "geogrid_stiffness": 1500}
COSTS = {"pile_each": 150, "pile_per_m": 60, "pile_per_m3": 600, "geogrid_per_m2": 6, "geogrid_per_stiffness": 0.006}
COSTS |= {"cap_per_m3": 0}
RANGES = {
    "pile_diameter": [0.3, 0.4, 0.5],
    "geogrid_stiffness": [0, 500, 1500, 4500],
    "spacing": {"from": 1.6, "to": 3.4, "step": 0.2},
    "pile_length": {"from": 4, "to": 24, "step": 1},
}
EDGE_CHECKS = ("slope", "sliding", "pile_extent")


def site_layers(strength="low"):
    rows = ((2.75, 19.1, 5.3, 24), (2.95, 17.3, 1.47, 20), (15.75, 17.1, 2.07, 22), (12.6, 18.9, 6.91, 25))
    layers = [dict(zip(("thickness", "unit_weight", "modulus", "friction_angle"), row, strict=True)) for row in rows]
    *tops, layers[2]["strength_gradient"] = STRENGTHS[strength]
    for layer, top in zip(layers, tops, strict=False):
        layer["undrained_strength"] = top
    return layers


def edge_study(strength="low", *, layers=None, water_depth=1.0, inputs=None, checks=None, **tables):
    """A study with the edge's checks alone."""
    others = {check.name: False for check in MODELS["piled_embankment"].checks}
    return pilenet.load_study(
        {
            "model": "piled_embankment",
            "site": {"water_depth": water_depth, "layers": layers or site_layers(strength)},
            "inputs": {name: value for name, value in (FILL | PILES | (inputs or {})).items() if value is not None},
            "checks": {name: False for name in others if name not in EDGE_CHECKS} | (checks or {}),
            "costs": COSTS,
        }
        | tables
    )


def solved(study, efficacy=None):
    batch = Design(study, {}).batch
    return batch if efficacy is None else Batch({**batch.values, "efficacy": np.array([efficacy])}, batch.ground)


def random_study(seed, **tables):
    """Crusts, soft and drained layers, water, narrow crests, surcharge, wraps and piles of any length."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return round(float(np.exp(random.uniform(np.log(low), np.log(high)))), 3)

    def sometimes(chance, **values):
        return values if random.random() < chance else {}

    layers = [
        {"thickness": between(1, 14), "unit_weight": between(14, 20), "modulus": between(1.5, 12)}
        | {"friction_angle": between(16, 34), "cohesion": between(1, 10)}
        | sometimes(0.7 + (number == 1), undrained_strength=between(7, 45), strength_gradient=between(0.05, 2))
        | sometimes(0.3, qsik=between(10, 50))
        | sometimes(0.3, saturated_unit_weight=20.5)
        for number in range(random.integers(2, 7))
    ]
    for layer in layers:  # so that no data are missing
        angle = np.radians(layer["friction_angle"])
        layer |= {"free_draining": "undrained_strength" not in layer, "beta": (1 - np.sin(angle)) * np.tan(angle)}
        layer["modulus"] = max(layer["modulus"], 4 * layer["free_draining"])
    layers[-1]["thickness"] += 6
    depth = sum(layer["thickness"] for layer in layers)
    inputs = {
        **{"fill_height": between(2, 10), "fill_friction_angle": between(26, 42), "side_slope": between(1, 3)},
        **{"crest_width": between(6, 60), "pile_length": between(3, 0.9 * depth), "spacing": between(1.5, 3.5)},
        **{"pile_diameter": between(0.3, 0.55), "geogrid_stiffness": 0},
        **sometimes(0.7, geogrid_stiffness=between(300, 10_000)),
        **sometimes(0.5, surcharge=between(5, 30)),
        **sometimes(0.3, traffic=between(5, 30)),
        **sometimes(0.3, fill_cohesion=between(2, 20)),
        **sometimes(0.3, edge_distance=between(0.3, 5)),
        **sometimes(0.7, geogrid_wrapped=False),
        **sometimes(0.3, least_slip_depth=between(0.3, 2)),
    }
    ranges = RANGES | {"pile_length": {"from": 3, "to": round(min(0.9 * depth, 35)), "step": 0.5}}
    return edge_study(layers=layers, water_depth=between(0.1, 5), inputs=inputs, sweep=ranges, **tables)


def harsh_study(seed):
    """A random study with thin weak layers, wide ranges, and tips at every depth."""
    random, study = np.random.default_rng([seed, 1]), random_study(seed).to_dict()
    layers = study["site"]["layers"] = list(study["site"]["layers"])
    for _ in range(random.integers(1, 4)):
        weak = {"thickness": random.uniform(0.2, 1.5), "undrained_strength": random.uniform(3, 12)}
        layers.insert(random.integers(len(layers)), weak | {"unit_weight": 15, "modulus": 1.5, "friction_angle": 15})
    study["sweep"] = {
        "pile_diameter": [0.25, 0.4, 0.6, 0.9],
        "geogrid_stiffness": [0, 200, 500, 1500, 4500, 15000],
        "spacing": {"from": 1.4, "to": 4.5, "count": 12},
        "pile_length": {"from": 1.5, "to": int(0.95 * sum(layer["thickness"] for layer in layers)), "count": 60},
        "cap_ratio": [0.3, 0.45, 0.7, 0.9],
    }
    if seed % 2:
        study["sweep"] |= {"geogrid_wrapped": [False, True], "edge_distance": [0, 2]}
    study["checks"] |= {"sliding": False, "pile_extent": False}
    return pilenet.load_study(study)


class Oracle:
    """One solved design, on many slices of equal angle that pay no heed to where anything changes."""

    def __init__(self, design, slices=3000):
        self.values = values = {name: column.item() for name, column in design.values.items()}
        self.design, self.layers, self.shares = design, design.layers, (np.arange(slices) + 0.5) / slices
        self.height, self.slope = values["fill_height"], values["side_slope"]
        self.width = min(values["crest_width"], 1e4) + 2 * self.slope * self.height
        self.edge = values["edge_distance"]
        self.crack = values["tension_crack"] * 2 * values["fill_cohesion"] / values["fill_unit_weight"]
        self.total = self.layers.bases[-1].item()
        self.depths = np.linspace(0, self.total, 4001)
        self.effective = self.layers.effective_stress(self.depths, values["water_depth"])
        shaft, tip = resistance.ultimate_resistance(design)
        above = resistance.resistance_to(design, self.depths)[0]
        self.capacity = (shaft + tip - above) / (values["capacity_factor"] * values["cell_area"])
        self.pull = reinforcement.available_tension(design).item()

    def fill(self, x):
        return np.clip(np.minimum(x, self.width - x) / self.slope, 0, self.height)

    def ratio(self, exit, entry, depth, factor):
        values, layers = self.values, self.layers
        w, h, gamma = entry - exit, max(self.fill(entry) - self.crack, 0), values["fill_unit_weight"]
        term = depth * (w * w + (depth + h) * h)
        a = term / (depth * w + np.sqrt(depth**2 * w**2 + h * term))
        xc, radius = exit + a, (a * a + depth**2) / (2 * depth)
        yc, cut = radius - depth, exit + 2 * a
        if yc < h - 1e-4 or cut < -1e-4:
            return 1e3
        first, last = np.arcsin(np.minimum((np.array([exit, entry]) - xc) / radius, 1))
        alpha = first + (last - first) * self.shares
        x, z, dx = xc + radius * np.sin(alpha), radius * np.cos(alpha) - yc, radius * np.cos(alpha)
        dx = dx * (last - first) / len(alpha)
        on_crest = self.fill(x) >= self.height
        load = gamma * self.fill(x) + on_crest * (values["surcharge"] + values["traffic"])
        pore = 9.81 * np.maximum(z - values["water_depth"], 0)
        weight = load + np.where(z > 0, np.interp(z, self.depths, self.effective) + pore, gamma * z)
        layer = np.minimum(np.searchsorted(layers.bases[:, 0], z), len(layers) - 1)
        su = layers.filled("undrained_strength", np.nan)[layer, 0]
        su = su + layers.filled("strength_gradient", 0)[layer, 0] * (z - layers.tops[layer, 0])
        c = np.where(z < 0, values["fill_cohesion"], np.where(np.isnan(su), layers["cohesion"][layer, 0], su))
        phi = np.where(z < 0, values["fill_friction_angle"], np.isnan(su) * layers["friction_angle"][layer, 0])
        tan = np.tan(np.radians(phi))
        piled = (z > 0) & (z < values["pile_length"]) & (x > max(xc, self.edge)) & (x < self.width - self.edge)
        carried = piled * np.minimum(values["efficacy"] * load, np.interp(z, self.depths, self.capacity))
        m = np.cos(alpha) + np.sin(alpha) * tan / factor
        resisting = ((c + np.maximum(weight - carried - pore, 0) * tan) / np.where(tan > 0, np.maximum(m, 0.2), m)) @ dx
        grip = values["interaction_coefficient"] * np.tan(np.radians(values["fill_friction_angle"])) * gamma
        nearer = min(cut, self.width - cut)
        bond = grip * nearer * self.fill(nearer * self.shares).mean()
        if values["geogrid_wrapped"] and grip:
            cover = max(values["fill_height"] - 0.5, values["fill_height"] / 2)
            bond += 2 * grip * cover * (values["side_slope"] * cover / 2 + values["crest_width"])
        driving = ((weight - carried) * np.sin(alpha)) @ dx
        return min((resisting + min(self.pull, bond) * yc / radius) / driving, 1e3) if driving > 1e-6 else 1e3

    def least_ratio(self, factor):
        """By differential evolution, among shallow, middling and deep circles in turn."""
        least = max(self.values["least_slip_depth"], 1e-3)
        ends = np.geomspace(least, self.total, 4)
        found = []
        for low, high in zip(ends, ends[1:], strict=False):
            reach = 3 * (high + self.height)
            bounds = [(-reach, 0), (0, min(self.width, self.slope * self.height + reach)), (low, high)]
            best = differential_evolution(lambda x: self.ratio(*x, factor), bounds, rng=0, tol=5e-4, polish=False)
            found.append(best.fun)
        return min(found)
