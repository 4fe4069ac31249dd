"""The bill of quantities: whole piles from the layout, and geogrid by the width that is laid."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pilenet.pipelines.answers.design import as_bought
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.route.layout import Rows
from pilenet.pipelines.route.zones import SolvedSection, Zone
from pilenet.solvers.stability.edge import WRAP_RISE

PILES = "pile_each"  # the priced item that counts them
GEOGRID = "geogrid"
# The inputs that tell products apart, by part. Of those in a tuple, only the first that a design has.
_SIZES = {
    "piles": [("pile_width", "pile_diameter"), ("pile_wall",), ("pile_length",)],
    "caps": [("cap_width", "cap_diameter"), ("cap_thickness",)],
}


@dataclass(frozen=True)
class BillItem:
    """One product along the whole route, told by its `size` or its name. `rates` and `totals` have cost and carbon.

    `count` is of piles or caps. A sheet has the least and greatest of its `widths` from toe to toe, and of its `wraps`
    at each edge [m].
    """

    item: str
    part: str
    unit: str
    pile_type: str | None
    size: Mapping[str, float | str]
    rates: Mapping[str, float]
    amount: float
    totals: Mapping[str, float]
    zones: Sequence[int]
    count: int | None = None
    widths: Sequence[float] = ()
    wraps: Sequence[float] = ()


def bill_of(zones: Sequence[Zone], layout: Mapping[SolvedSection, Rows]) -> list[BillItem]:
    """A line for each product and rate: the piles by size, then the caps, then the sheets."""
    alike: dict[tuple[object, ...], list[BillItem]] = {}
    for zone in zones:
        priced, wrap = zone.design.study.model.priced, zone.return_length
        parts, items = [each.part for each in priced], [each.rate for each in priced]
        for solved in zone.sections:
            for line in _lines(solved, zone.number, layout[solved].piles, WRAP_RISE + wrap if wrap else 0.0):
                key = parts.index(line.part), line.pile_type or "", tuple(line.size.items()), items.index(line.item)
                alike.setdefault((*key, *(float(f"{rate:.12g}") for rate in line.rates.values())), []).append(line)
    return [_summed(alike[key]) for key in sorted(alike) if any(line.amount for line in alike[key])]


def _lines(solved: SolvedSection, zone: int, piles: int, wrap: float) -> Iterator[BillItem]:
    design = solved.design
    lines = [line for line, _ in as_bought(design)]
    piles_per_m2 = sum(line.per_m2 for line in lines if line.item == PILES)
    for line in lines:
        use = line.item.removesuffix("_per_m2")
        is_sheet = line.part == GEOGRID
        size = _size(design, [(use, f"{use}_stiffness")] if is_sheet else _SIZES[line.part])
        pile_type = solved.section.pile_type if line.part == "piles" else ""
        item = BillItem(line.item, line.part, line.unit, pile_type or None, size, line.rates, 0, {}, [zone])
        if is_sheet:
            # A sheet that is laid along the road is not wrapped.
            own_wrap = wrap if use != GEOGRID or design.values["geogrid_biaxial"] else 0.0
            width, layers = design.treated_width or math.nan, design.values.get(f"{use}_layers", 1)
            size = size if use in size else {**size, **_size(design, [(f"{use}_strength",)])}
            area = layers * (width + 2 * own_wrap) * solved.section.length
            yield replace(item, size=size, amount=area, widths=[width], wraps=[own_wrap])
        else:
            yield replace(item, amount=piles if line.item == PILES else piles * line.per_m2 / piles_per_m2, count=piles)


def _size(design: Design, inputs: Sequence[Sequence[str]]) -> dict[str, float | str]:
    names = (next((name for name in alternatives if name in design.values), None) for alternatives in inputs)
    return {name: design.values[name] for name in names if name}


def _summed(lines: Sequence[BillItem]) -> BillItem:
    first, amount = lines[0], round(math.fsum(line.amount for line in lines), 6)
    widths, wraps = ([round(size, 3) for line in lines for size in getattr(line, key)] for key in ("widths", "wraps"))
    return replace(
        first,
        amount=amount,
        totals={name: rate * amount for name, rate in first.rates.items()},
        zones=sorted({zone for line in lines for zone in line.zones}),
        count=first.count if first.count is None else sum(line.count or 0 for line in lines),
        widths=[min(widths), max(widths)] if widths else [],
        wraps=[min(wraps), max(wraps)] if wraps else [],
    )
