"""Seeded sites with a planted stiffness and cv, and the dated record that a plate on each would give."""

from datetime import date, timedelta

import numpy as np

import pilenet

START = date(2024, 3, 5)
FACTORS = {"modulus_factor": 0.5, "cv_factor": 1.0}  # the covs of the default priors


def site(seed, **inputs):
    random = np.random.default_rng([seed, 0])
    kinds = [
        ((1, 3), (4, 7), (5, 20)),
        ((6, 14), (1.8, 3), (2, 10)),
        ((5, 10), (3, 6), (4, 20)),
        ((12, 14), (9, 20), (20, 60)),
    ]
    layers = [
        dict(zip(("thickness", "modulus", "cv"), (random.uniform(*each) for each in kind), strict=True))
        | {"unit_weight": 18, "friction_angle": 24}
        for kind in kinds
    ]
    filling, pause = random.uniform(0.4, 1.0), random.uniform(0.4, 0.7)
    design = {
        "fill_height": round(random.uniform(3, 6), 1),
        "pile_length": random.uniform(8, 16),
        "filling_time": filling,
        "filling_stages": [[0, 0], [0.3, pause], [0.6, pause], [1, 1]],
        "waiting_time": filling / 2 + 1.2,
        **{"fill_unit_weight": 20, "fill_modulus": 25, "fill_friction_angle": 35, "crest_width": 26, "design_life": 15},
        **{"pile_diameter": 0.4, "spacing": 2.2, "cap_ratio": 0.35, "geogrid_stiffness": 2000},
    }
    ground = {"water_depth": 1, "drainage": "both", "layers": layers}
    return pilenet.load_study({"site": ground, "inputs": design | inputs, "checks": {"basis": "none"}})


def planted(study, seed, scatter=0.0):
    """The true ground, with factors drawn from the priors. With `scatter` each layer errs too, as no factor can."""
    random = np.random.default_rng([seed, 1])

    def draw(cov):
        return float(np.exp(np.sqrt(np.log1p(cov**2)) * random.normal()) / np.hypot(1, cov))

    inputs = {name: draw(cov) for name, cov in FACTORS.items()}
    for number, layer in enumerate(study.to_dict()["site"]["layers"], 1):
        inputs |= {f"layer{number}_{name}": layer[name] * draw(scatter) for name in ("modulus", "cv")}
    return study.updated(inputs=inputs)


def record(truth, days, noise=0.0, seed=0):
    """Rows of date, level of fill and settlement, on these days from the start of filling."""
    curve, days = pilenet.settlement_history(truth), np.asarray(days)
    times = days / 365.25 - truth.inputs["filling_time"] / 2
    levels, settled = (np.interp(times, curve.time, curve[name]) for name in ("fill_level", "settlement"))
    settled += noise * np.random.default_rng([seed, 2]).normal(size=len(days)) * (days > 0)
    dates = (START + timedelta(int(day)) for day in days)
    return list(zip(dates, levels.round(2).tolist(), settled.round(1).tolist(), strict=True))


def write(path, rows, header="date,fill_level,settlement (mm)", encoding="utf-8"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), encoding)
    return path


def trial(seed, folder, scatter=0.0, **inputs):
    """For each unknown: the truth, and the interval from a record that ends 1 to 9 months after filling."""
    study, random = site(seed, **inputs), np.random.default_rng([seed, 3])
    truth = planted(study, seed, scatter)
    days = np.arange(0, 365.25 * study.inputs["filling_time"] + random.uniform(30, 270), random.choice([2, 7, 14]))
    answer = pilenet.calibrate(study, write(folder / "plate.csv", record(truth, days, 3.0, seed))).to_dict()
    if not answer["fits"]:
        return {}
    solved = pilenet.solve(truth)
    found = {name: (truth.inputs[name], answer["inputs"][name]["after"]) for name in FACTORS}
    found |= {name: (solved[name].item(), answer["forecast"][name]) for name in ("settlement", "residual_settlement")}
    return {name: (value, interval["low"], interval["high"]) for name, (value, interval) in found.items()}
