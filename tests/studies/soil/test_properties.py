"""Seeded random sites, written in random forms."""

import csv
import io
import random
from itertools import accumulate

import pytest
from soil_files import SAMPLES, column, write, write_workbook

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.studies.soil import read_layers

NAMES = ["Crust", "Soft clay, organic", 'Peat "B"; fibrous', "淤泥质黏土", "粉砂\n夹黏土", "Argile très molle", "=1+1"]


def random_site(rng):
    def draw(low, high, places):
        return [round(rng.uniform(low, high), places) for _ in range(count)]

    count = rng.randint(1, 9)
    return {
        "name": rng.choices(NAMES, k=count),
        "thickness": draw(0.1, 20, 2),
        "unit_weight": draw(10, 22, 1),
        "modulus": draw(0.3, 80, 2),
        "friction_angle": draw(5, 40, 1),
        "cohesion": draw(1, 60, 0),
    }


def random_columns(rng, site):
    """Columns of (header, unit, values) that describe the site in one of many ways."""
    depths = list(accumulate(site["thickness"]))
    ground = round(rng.uniform(-5, 60), 2)
    ratios = [round(rng.uniform(0.5, 2), 2) for _ in depths]
    weights, moduli = site["unit_weight"], site["modulus"]
    ways = [
        [[("Name|土层名称|Description", "", site["name"])]],
        [
            [("Thickness|层厚|Thk", "m", site["thickness"])],
            [("Depth to base|层底深度", "m", depths)],
            [("From|层顶埋深", "m", [0, *depths[:-1]]), ("To|层底埋深", "m", depths)],
            [
                ("Ground level|孔口标高", "m", [ground] * len(depths)),
                ("Base level|层底标高", "m", [ground - d for d in depths]),
            ],
        ],
        [
            [("Unit weight|天然重度 γ|gamma", "kN/m³|kN/m3|kN·m-3", weights)],
            [("Bulk density|天然密度ρ", "g/cm³|Mg/m3|t/m³", [weight / 9.81 for weight in weights])],
        ],
        [
            [("Eoed|压缩模量 Es1-2|Constrained modulus", "MPa|MN/m²", moduli)],
            [("Es|Oedometer modulus", "kPa|kN/m2", [modulus * 1000 for modulus in moduli])],
            [("mv|体积压缩系数", "m²/MN|MPa⁻¹", [1 / modulus for modulus in moduli])],
            [
                ("压缩系数|a1-2", "MPa-1", [(1 + e) / m for e, m in zip(ratios, moduli, strict=True)]),
                ("Void ratio|孔隙比", "", ratios),
            ],
        ],
        [[("phi'|内摩擦角φ|Friction angle", "°|deg|度", site["friction_angle"])]],
        [[("c'|黏聚力|Cohesion", "kPa", site["cohesion"])]],
    ]
    decoys = [
        ("Dry density|干密度", "g/cm3"),
        ("Remoulded su|重塑土十字板强度", "kPa"),
        ("Young's modulus|变形模量", "MPa"),
        ("w|含水率", "%"),
    ]
    columns = [each for way in ways for each in rng.choice(way)]
    columns += [(*decoy, [rng.randint(2, 30) for _ in depths]) for decoy in rng.sample(decoys, rng.randint(0, 4))]
    rng.shuffle(columns)
    return [(rng.choice(header.split("|")), rng.choice(unit.split("|")), values) for header, unit, values in columns]


def random_soft_ground(rng):
    """Columns as `random_columns` gives them, in metric or US units, and the layers' values that they stand for."""

    def draw(low, high):
        return [round(rng.uniform(low, high), 3) for _ in range(count)]

    def sized(header, values, metric, customary, size):
        return (header, customary, [value / size for value in values]) if us else (header, metric, values)

    def ratio(name, own, usual):
        indices = [value * (1 + e) for value, e in zip(site[name], voids, strict=True)]
        return (own, "", site[name]) if as_ratios else (usual, "", indices)

    count, us, as_ratios = rng.randint(1, 6), rng.random() < 0.4, rng.random() < 0.4
    voids = draw(1, 3)
    site = {"thickness": draw(0.5, 9), "unit_weight": draw(12, 17), "saturated_unit_weight": draw(17, 20)}
    site |= {"friction_angle": draw(10, 30), "ocr": draw(1, 3), "undrained_strength": draw(5, 60), "ch": draw(1, 9)}
    site |= {"compression_ratio": draw(0.1, 0.4), "recompression_ratio": draw(0.01, 0.05)}
    site |= {"secondary_strain": draw(0.002, 0.02)}
    # NIST SP 811: the foot in m, the pcf in kN/m³, the psf in kPa, and a ft²/day in m²/year.
    columns = [
        sized("Thickness|层厚|層厚", site["thickness"], "m", "ft|feet", 0.3048),
        sized("γ|γunsat|Bulk unit weight|天然重度", site["unit_weight"], "kN/m³", "pcf|lb/ft³", 0.1570875),
        sized("γsat|Saturated unit weight|飽和重度", site["saturated_unit_weight"], "kN/m3", "pcf", 0.1570875),
        sized("su|Undrained shear strength|十字板剪切强度", site["undrained_strength"], "kPa", "psf", 0.04788026),
        sized("ch|水平固结系数|Horizontal cv", site["ch"], "m²/year", "ft²/day", 33.93284),
        ("phi'|内摩擦角", "°", site["friction_angle"]),
        ("OCR|超固结比|Overconsolidation ratio", "", site["ocr"]),
        ("Void ratio|孔隙比 e0", "", voids),
        ratio("compression_ratio", "Compression ratio|Cc/(1+e0)|压缩比", "Cc|压缩指数|Compression index"),
        ratio("recompression_ratio", "RR|Cr/(1+e0)|recompression_ratio", "Cs|回弹指数|Recompression index Cr"),
        ratio("secondary_strain", "Cαε|secondary_strain", "Cα|C-alpha|次固结系数"),
    ]
    rng.shuffle(columns)
    return [(rng.choice(head.split("|")), rng.choice(unit.split("|")), values) for head, unit, values in columns], site


def random_rows(rng, columns):
    case = rng.choice([str, str.upper, str.lower])
    headers, units, values = zip(*columns, strict=True)
    if form := rng.choice([None, "{} ({})", "{}（{}）", "{}\n[{}]", "{}/{}"]):
        head = [
            [case(form.format(header, unit) if unit else header) for header, unit in zip(headers, units, strict=True)]
        ]
    else:
        head = [list(map(case, headers)), list(units)]
    title = rng.choice([[], [["表3 土层参数"]], [["Project:", "A12"], []]])
    return title + head, [list(row) for row in zip(*values, strict=True)], rng.choice([[], [[], ["Note: made up"]]])


def save(rng, folder, rows):
    if rng.random() < 0.15:
        # openpyxl would store text that starts with "=" as a formula.
        return write_workbook(folder, {"S": [[f" {c}" if isinstance(c, str) else c for c in row] for row in rows]})
    separator = rng.choice(",;\t")
    mark = rng.choice(".,")
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=separator, lineterminator=rng.choice(["\n", "\r\n"]), quoting=rng.choice([0, 1])
    )
    trailing = rng.choice([[], [""]])
    for row in rows:
        writer.writerow(
            [cell if isinstance(cell, str) else f"{cell:.8f}".replace(".", mark) for cell in row] + trailing
        )
    return write(folder, text.getvalue(), encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gb18030"]))


@pytest.mark.parametrize("seed", range(4))
def test_any_form_gives_the_site_that_was_written(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(40):
        site = random_site(rng)
        head, body, foot = random_rows(rng, random_columns(rng, site))
        # The names are drawn at random, and may come round again as those of a second log do.
        table = read_layers(save(rng, tmp_path, head + body + foot), columns={"borehole": ""})
        assert column(table, "name") == site.pop("name")
        for name, expected in site.items():
            assert column(table, name) == pytest.approx(expected, rel=1e-5), (name, head)


@pytest.mark.parametrize("seed", range(3))
def test_any_form_gives_the_soft_ground_that_was_written(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(25):
        columns, site = random_soft_ground(rng)
        head, body, foot = random_rows(rng, columns)
        table = read_layers(save(rng, tmp_path, head + body + foot))
        for name, expected in site.items():
            assert column(table, name) == pytest.approx(expected, rel=1e-5), (name, head)


@pytest.mark.parametrize("seed", range(2))
def test_any_spoilt_cell_that_is_needed_is_refused_by_row(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(40):
        site = random_site(rng)
        columns = [(name, "", values) for name, values in site.items() if name != "cohesion"]
        body = [list(row) for row in zip(*(values for *_, values in columns), strict=True)]
        body = [["Clay", *row[1:]] for row in [*body, body[0]]]
        row = rng.randrange(len(body))
        body[row][rng.randint(1, 4)] = rng.choice(["", "/", "—", "1.2~1.8", ">12", "-4", "about 3", "3 4", "1e9", "3*"])
        with pytest.raises(InputError, match=f"row {row + 2}, column"):
            read_layers(save(rng, tmp_path, [[name for name, *_ in columns], *body]))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_damaged_bytes_give_valid_layers_or_an_input_error(tmp_path, seed):
    rng = random.Random(seed)
    samples = [path.read_bytes() for path in sorted(SAMPLES.iterdir())]
    outcomes = set()
    for _ in range(150):
        data = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 1, 20])] = rng.choice(
                [b"", b",", b'"', b"\n", b"\0", b"-", rng.randbytes(2)]
            )
        (path := tmp_path / "damaged").write_bytes(data)
        try:
            layers = read_layers(path).layers
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        for layer in layers:
            assert layer.keys() >= {"thickness", "unit_weight", "modulus", "friction_angle"}
            assert all(LAYER_COLUMNS[name].admits(layer[name]) for name in layer.keys() - {"id", "name"})
    assert outcomes == {"read", "refused"}
