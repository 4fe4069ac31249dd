"""The least strengths with which a design passes the checks that lack them, and the moments that its rows must resist.

They are part of what to build.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.results.language.text import amount
from pilenet.results.tables.table import Table
from pilenet.solvers.checks import geogrid, reinforcement, sections
from pilenet.solvers.checks.common import STRUCTURAL_LOAD_FACTOR
from pilenet.solvers.checks.geogrid_checks import RUPTURE
from pilenet.solvers.codes.registry import method_of
from pilenet.solvers.cross_section import analysis, bending
from pilenet.solvers.cross_section.remembered import analysed
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Check
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.stability.slope import SLOPE
from pilenet.solvers.status import Status
from pilenet.studies.study import Study

Needs = Mapping[str, float]

# From the outer row in. The last stands for all the rest.
ROW_MOMENTS = {
    name: Quantity(name, bending.CAPACITY.unit, "factored moment that a pile must resist")
    for name in ("row_1_moment", "row_2_moment", "row_3_moment", "inner_rows_moment")
}

# Every value of three digits, from 0.01 to 99,900.
_LADDER = np.concatenate([np.round(np.arange(100, 1000) * 10.0**power, 4) for power in range(-4, 3)])
_MATERIALS = (
    (sections.PILE_STRESS, sections.PILE_STRENGTH),
    (sections.CAP_PUNCHING, sections.CAP_TENSILE_STRENGTH),
    (sections.CAP_BENDING, sections.CAP_STEEL_AREA),
)
# A cap of unknown thickness is sized for C30 concrete, with steel in at most 0.5 % of its section.
_THICKNESSES, _USUAL_TENSILE_STRENGTH, _STEEL_PER_THICKNESS = np.arange(4, 41) / 20, 1.43, 5000.0


@lru_cache(maxsize=1024)  # a route's tables each ask, for every section
def needed_strengths(design: Design) -> Needs:
    """By the name of the input that is not given, over all the envelope's cases. Infinite where no strength will do."""
    solved = list(design.solved_cases.values())
    if not solved or SLOPE not in design.study.model.checks:
        return {}
    with np.errstate(all="ignore"):
        sheets = greatest(dict(_of_sheets(design, batch)) for batch in solved)
        needs = _of_concrete(design, solved) | sheets
    if bending.PILE_BENDING.name in design.evaluator.lacking_data and (moments := needed_moments(design)):
        needs[bending.CAPACITY.name] = max(moments.values())
    return needs


def needed_moments(design: Design) -> dict[str, float]:
    """The factored moment in each of `ROW_MOMENTS`, over all the cases, whether the bending is checked or not."""
    return greatest(map(_of_rows, sections_of(design)))


def sections_of(design: Design) -> list[Batch]:
    """The design in each case that has a cross-section to analyse."""
    if bending.PILE_BENDING not in design.study.model.checks or not design.is_solved:
        return []
    return [batch for batch in design.cases.values() if not analysis.lacks(batch)]


def needs_of(design: Design) -> Needs:
    return {**needed_strengths(design), **needed_moments(design)}


def needs_keys(needs: Needs, prefix: str = "") -> dict[str, Needs]:
    """For JSON. The strengths can be given back as inputs."""
    return {
        f"{prefix}needed_strengths": {name: need for name, need in needs.items() if name not in ROW_MOMENTS},
        f"{prefix}needed_moments": {name: need for name, need in needs.items() if name in ROW_MOMENTS},
    }


def needed_quantity(study: Study, name: str) -> Quantity:
    return ROW_MOMENTS.get(name) or study.names[name]


def needs_table(design: Design) -> Table:
    rows = [(Name(name), at_least(design, name, need)) for name, need in needs_of(design).items()]
    return Table.of((), rows, title=Message("Strengths needed"), style="notes")


def at_least(design: Design, name: str, need: float) -> str:
    if math.isinf(need):
        return Message("beyond reach at this size")
    return Message("at least {value}", value=amount(needed_quantity(design.study, name), need))


def greatest(needs: Iterable[Needs]) -> dict[str, float]:
    """The strengths that serve all of several cases or sections."""
    found: dict[str, float] = {}
    for name, value in (item for each in needs for item in each.items()):
        found[name] = max(value, found.get(name, 0.0))
    return found


def _rounded_up(need: float) -> float:
    return float(_LADDER[need <= _LADDER].min(initial=np.inf))


def _of_concrete(design: Design, solved: list[Batch]) -> dict[str, float]:
    def least(values: Array, checks: Iterable[Check], tried: Mapping[str, Array]) -> float:
        given = {name: np.array([value]) for name, value in found.items()}
        trials = [Batch({**tried, **batch.values, **given}, batch.ground) for batch in solved]
        passes = np.ones(len(values), bool)
        for check in checks:
            for trial in trials:
                passes &= check.utilisation(trial) <= 1
        return float(values[passes].min(initial=np.inf))

    found: dict[str, float] = {}
    has_caps = any(batch["cap_ratio"].item() < 1 for batch in solved)
    lacking = [pair for pair in _MATERIALS[: 3 if has_caps else 1] if pair[0].name in design.evaluator.lacking_data]
    of_caps = [check for check, _ in lacking if check is not sections.PILE_STRESS]
    if of_caps and (thickness := sections.CAP_THICKNESS.name) not in design.batch:
        usual = {
            thickness: _THICKNESSES,
            sections.CAP_TENSILE_STRENGTH.name: np.array([_USUAL_TENSILE_STRENGTH]),
            sections.CAP_STEEL_AREA.name: _STEEL_PER_THICKNESS * _THICKNESSES,
        }
        found[thickness] = least(_THICKNESSES, of_caps, usual)
    for check, material in lacking:
        if material.name not in design.batch:
            found[material.name] = least(_LADDER, [check], {material.name: _LADDER})
    return {name: need for name, need in found.items() if need > _LADDER[0]}  # a cap within its cone needs none


def _of_rows(batch: Batch) -> Needs:
    moments = batch[STRUCTURAL_LOAD_FACTOR.name] * (result := analysed(batch)).row_moments
    if result.status == Status.NOT_CONVERGED:
        return dict.fromkeys(ROW_MOMENTS, math.inf)
    rows = zip(ROW_MOMENTS, np.split(moments, range(1, len(ROW_MOMENTS))), strict=True)
    return {name: _rounded_up(row.max()) for name, row in rows if len(row)}


def _of_sheets(design: Design, batch: Batch) -> Iterator[tuple[str, float]]:
    """Enough against rupture, and enough for the pull that the slope check takes from a sheet of unknown strength."""
    stiffnesses = {
        reinforcement.STRENGTH.name: batch["geogrid_stiffness"].item(),
        reinforcement.TRANSVERSE_STRENGTH.name: reinforcement.transverse_geogrid(batch).stiffness.item(),
    }
    names = [name for name, stiffness in stiffnesses.items() if stiffness and name not in batch]
    needs = dict.fromkeys(names, np.zeros(1))
    if names and RUPTURE.name not in design.study.checks_off:
        needs = {name: geogrid.needed_strengths(batch)[name] for name in names}
    if names and SLOPE in design.evaluator.checks:
        strain = reinforcement.strain_limit(batch, method_of(batch))
        shares = np.linspace(0, 1, 11)
        tried = {
            name: np.maximum(needs[name], shares * stiffnesses[name] * strain * reinforcement.reduction(batch))
            for name in names
        }
        if SLOPE.utilisation(Batch({**batch.values, **needs}, batch.ground)).item() > 1:
            holds = SLOPE.utilisation(Batch({**batch.values, **tried}, batch.ground)) <= 1
            needs = {name: tried[name][[holds.argmax()]] for name in names} if holds.any() else needs
    for name, need in needs.items():
        if need.item():
            yield name, _rounded_up(need.item())
