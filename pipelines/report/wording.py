"""Cells and phrases that several sections share."""

from dataclasses import replace

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.results.language.language import Language, digits_against, number
from pilenet.results.report.document import Cell
from pilenet.solvers.quantities import Quantity

INPUT_DIGITS = 10  # so that an input reads as it was typed


def numeric(value: float, digits: int = 4, style: str = "") -> Cell:
    return Cell(number(value, digits), f"number {style}".strip())


def value_cell(say: Language, quantity: Quantity, value: float | str, digits: int = 4, style: str = "") -> Cell:
    return Cell(say.value(quantity, value, digits), f"number {style}".strip())


def digits_for(design: Design, name: str) -> int:
    """Inputs in full; results to four digits, or as many as tell them from their limits."""
    if name in design.inputs or (name in design.study.inputs and name not in derived_inputs(design)):
        return INPUT_DIGITS
    limits = [margin.requirement.limit for margin in design.margins if margin.requirement.column == name]
    return max([4 + (name in design.study.totals), *(digits_against(design.values[name], limit) for limit in limits)])


def derived_inputs(design: Design) -> set[str]:
    """The inputs that follow from others, as the replacement ratio does from the spacing."""
    names = design.study.names
    given = (design.study.inputs.keys() - names.replaced_by(design.inputs)) | design.inputs.keys()
    return {name for name in names.declared if name in design.batch} - given


def modulus_note(design: Design, say: Language) -> list[str]:
    """Tables and drawings show each modulus as it was given, which is not always what was used."""
    factor = design.values.get("modulus_factor", 1)
    if factor == 1:
        return []
    return [
        say("Each modulus shown is multiplied by {factor} in the calculation.", factor=number(factor, INPUT_DIGITS))
    ]


def limit_text(say: Language, need: Requirement) -> str:
    return f"{'≤' if need.bound == 'max' else '≥'} {number(need.limit, INPUT_DIGITS)} {say.unit(need.unit)}".strip()


def requirement_text(say: Language, need: Requirement, limit: float | None = None) -> str:
    if need.is_check:
        return say("{check} check", check=say.check(need.name))
    return f"{say.name(need.name)} {limit_text(say, need if limit is None else replace(need, limit=limit))}"
