"""Missing data is no pass: what a study lacks for some designs, each with the line that supplies or waives it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from pilenet.solvers.checks.basis import BASIS
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.model import Batch, PricedItem
from pilenet.solvers.piles import PILE_MODULUS
from pilenet.solvers.quantities import Array, Values
from pilenet.solvers.stability.edge import EDGE_DISTANCE, leaves_no_piles
from pilenet.studies.axes import Axis
from pilenet.studies.envelope import Case
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.layer_gaps import layer_gaps
from pilenet.studies.terms import CheckedStudy, by_borehole

_MOST_VALUES, _CORNERS = 256, 8  # of each range, and of the other ranges beside each value


def gaps_of(study: CheckedStudy, designs: Values) -> dict[str, Array]:
    """Each thing that is missing, in any case of the envelope, with the designs that need it."""
    gaps: dict[str, Array] = {}
    with np.errstate(all="ignore"):  # A design that cannot be built may have any geometry.
        for case, (rows, columns) in product((None, *study.envelope), by_borehole(designs)):
            for gap, is_needed in _gaps_in_case(study, columns, case):
                if not isinstance(rows, slice):
                    is_needed = np.isin(np.arange(len(designs[BOREHOLE])), rows[np.broadcast_to(is_needed, len(rows))])
                gaps[gap] = gaps.get(gap, False) | is_needed
    return gaps | dict.fromkeys([*_column_modulus(study, designs), *_unpriced_in_ranges(study)], np.ones(1, bool))


def missing_for(study: CheckedStudy, designs: Values) -> list[str]:
    """All that a job on these designs lacks. They may vary a part that the study's own ranges do not."""
    return [*gaps_of(study, designs), *_unpriced(study, designs)]


def require_data(study: CheckedStudy, *designs: Values) -> None:
    """Refuse a job on these sets of designs, if the study lacks what any of them needs."""
    refuse_missing(study, (gap for each in designs for gap in missing_for(study, each)))


def refuse_missing(study: CheckedStudy, gaps: Iterable[str]) -> None:
    if listed := "".join(f"\n- {gap}" for gap in dict.fromkeys(gaps)):
        raise study.refusal(f"data are missing or wrong, so a design could pass that should not.{listed}")


def in_borehole(borehole: str, gap: str) -> str:
    """The gap, with the borehole's name if it is about layers."""
    is_placed = borehole and isinstance(gap, Message) and "layers" in gap.fields
    return Message("In {borehole}: {remark}", borehole=borehole, remark=gap) if is_placed else gap


def spanning(axes: Sequence[Axis]) -> dict[str, Array]:
    """Designs that stand for all those on some axes: each value of each, with the others at their ends."""
    along = [
        np.linspace(axis.low, axis.high, _MOST_VALUES)
        if axis.continuous
        else np.sort(axis.values)[np.linspace(0, len(axis) - 1, min(len(axis), _MOST_VALUES)).astype(np.intp)]
        for axis in axes
    ]
    starts = _CORNERS * np.cumsum([0, *map(len, along)])
    random, designs = np.random.default_rng(0), {}
    for axis, values, start in zip(axes, along, starts, strict=False):
        is_high = random.random((starts[-1] // _CORNERS, _CORNERS)) < 0.5
        is_high[:, :2] = False, True
        column = designs[axis.name] = np.where(is_high, values[-1], values[0]).ravel()
        column[start : start + _CORNERS * len(values)] = np.repeat(values, _CORNERS)
    return designs


def _column_modulus(study: CheckedStudy, designs: Values) -> Iterator[str]:
    varied = (*designs, *(axis.name for axis in study.envelope_axes))
    is_default = PILE_MODULUS.name in study.provenance.defaults and PILE_MODULUS.name not in varied
    if is_default and study.inputs.get(BASIS.name) == BASIS.choices.index("soil_cement"):
        yield Message(
            "Soil-cement needs its own {key:pile_modulus}, as the default is that of concrete. Give it in MPa under "
            "{key:[inputs]}: it is often about 100 times the columns' strength."
        )


def _gaps_in_case(study: CheckedStudy, designs: Values, case: Case | None) -> Iterator[tuple[str, Array]]:
    if not (site := study.site_of(designs, case)):
        return
    swept = study.names[BOREHOLE].decode(designs[BOREHOLE])[0] if BOREHOLE in designs else ""
    batch = study.batch(designs, case)
    for text, blanks, is_needed in layer_gaps(study, batch):
        if is_needed.any():
            layers = Listed(_layer(index, site.labels[index]) for index in blanks[is_needed.any(axis=1)].tolist())
            gap = in_borehole(swept or (case.site_name if case else ""), Message(text, layers=layers))
            yield gap, np.asarray(is_needed.any(axis=0))
    # No waiver covers this: the results are those of piled ground, and a search would get them for nothing.
    if EDGE_DISTANCE.name in batch and (is_unpiled := leaves_no_piles(batch)).any():
        yield Message("{key:edge_distance} leaves no room for piles. Keep it under half the base's width."), is_unpiled


def _layer(index: int, label: str) -> Message:
    return (
        Message("layer {number} ({label})", number=index + 1, label=label)
        if label
        else Message("layer {number}", number=index + 1)
    )


@lru_cache(maxsize=4)  # every design of a report asks
def _unpriced_in_ranges(study: CheckedStudy) -> list[str]:
    ranges = dict.fromkeys([study.sweep, study.search] if _parts_without_rates(study) else ())
    return [gap for axes in ranges for gap in _unpriced(study, spanning(axes))]


def _parts_without_rates(study: CheckedStudy) -> Mapping[str, list[str]]:
    """By total, where it has rates for some parts. Carbon counts only where it chooses the design."""
    chosen_by = {"cost", study.minimize, *(target.name for target in study.targets)}
    parts = dict.fromkeys(item.part for item in study.model.priced)
    return {
        name: [part for part in parts if part not in rates.parts]
        for name, rates in study.totals.items()
        if name in chosen_by and rates.parts and parts.keys() - rates.parts
    }


def _unpriced(study: CheckedStudy, designs: Values) -> Iterator[str]:
    """A search would take a part with no rate to be free, and buy as much of it as it could."""
    for total, parts in _parts_without_rates(study).items() if designs else ():
        batch = study.batch(designs)
        # Any cap_thickness shows whether the caps' volume varies.
        batch = Batch(
            {name: np.ones(1) for item in study.model.priced for name in item.needs} | dict(batch.values), batch.ground
        )
        for part in parts:
            items = [item for item in study.model.priced if item.part == part]
            if varying := [item for item in items if _varies(item, batch)]:
                yield Message(
                    "The designs differ in their {part}, for which {key:[costs]} has no rate. Give {rates}; "
                    "a rate of 0 makes that part free."
                    if total == "cost"
                    else "The designs differ in their {part}, for which {key:[carbon]} has no rate. Give {rates}; "
                    "a rate of 0 leaves that part out.",
                    part=Message(part),
                    rates=Listed((Name(item.rate) for item in varying), " or "),
                )


def _varies(item: PricedItem, batch: Batch) -> bool:
    with np.errstate(all="ignore"):
        amounts = item.amount(batch)
    amounts = amounts[np.isfinite(amounts)]
    return bool(len(amounts) and np.ptp(amounts) > 1e-9 * np.abs(amounts).max())
