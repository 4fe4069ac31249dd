"""The few facts that answer a study, which both the report's first page and the terminal give."""

import math
from collections.abc import Iterable, Iterator

from pilenet.pipelines.answers.design import digits_for, failures, limits_on, unchecked_name
from pilenet.pipelines.evaluation.design import Design, Margin
from pilenet.pipelines.search.outcome import Search
from pilenet.results.language.text import amount, result_amount, sentences
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.stability.slope import SLOPE, Slip

SCOPE_OF_COST = Message("That is for this model, grid of sizes and prices; real ground may differ.")


def with_values(margins: Iterable[Margin]) -> Listed:
    return Listed(map(_with_value, margins))


def _with_value(margin: Margin) -> Message:
    requirement = margin.requirement
    if margin.verdict not in ("passed", "failed"):
        return Message("{items} ({reason})", items=requirement.label, reason=margin.verdict)
    if requirement.is_check:
        value = result_amount(margin.value, "-", [1], decimals=2)
        return Message("{requirement} (utilisation {value})", requirement=requirement.label, value=value)
    value = result_amount(margin.value, requirement.unit, [requirement.limit])
    return Message("{requirement} ({value})", requirement=requirement.label, value=value)


def what_governs(design: Design, search: Search | None) -> str:
    """The requirements that rule out better designs. Without a search, the one with the least margin."""
    if not (design.is_solved and design.margins):
        return ""
    margins = sorted(design.margins, key=lambda margin: margin.margin)
    binding = [margin for margin in margins if search and margin.requirement in search.binding]
    if binding:
        return Message("What governs: {what}.", what=with_values(binding))
    return Message("What governs, with the least margin: {what}.", what=with_values(margins[:1]))


def what_fails(design: Design) -> str:
    """Every target and check that fails. Of the parts of one check, only the worst is named."""
    whole = {check.name: check.part_of or check.name for check in design.evaluator.checks}
    failed = [margin for margin in failures(design) if not math.isnan(margin.value)]
    named: dict[object, str] = {}
    for margin in failed:
        requirement = margin.requirement
        key = whole[requirement.name] if requirement.is_check else requirement
        named.setdefault(key, _slope_with_its_factor(design, margin) if key == SLOPE.name else _with_value(margin))
    text = Message("This design fails. What governs, worst first: {what}.", what=Listed(named.values()))
    more = Message("The next section shows {count} more failures of the same parts.", count=len(failed) - len(named))
    return sentences(text, more if len(failed) > len(named) else "") if failed else ""


def _slope_with_its_factor(design: Design, margin: Margin) -> str:
    if math.isinf(margin.value):
        return _with_value(margin)
    slip = Slip.of(design.cases[design.worst_case(SLOPE.utilisation)], to_root=True)
    return Message(
        "{requirement} (factor of safety {found}, where {required:g} is required)",
        requirement=margin.requirement.label,
        required=(required := slip.fill["factor"].item()),
        found=result_amount(slip.ratio, "-", [required], decimals=2),
    )


def scope_of(search: Search) -> str:
    """A reminder that the design is the best only within the model and the grid."""
    if search.objective.name == "cost":
        return SCOPE_OF_COST
    return Message("That is for this model and grid of sizes; real ground may differ.")


def value_of(design: Design, name: str) -> str:
    """An input as it was typed, or a result to an engineer's precision, with its unit."""
    quantity, value = design.quantities[name], design.values[name]
    if isinstance(value, str | bool) or name in design.input_names or name in design.study.totals:
        return amount(quantity, value, digits_for(design, name))
    return result_amount(value, quantity.unit, limits_on(design, name))


def not_checked(design: Design) -> list[str]:
    """A sentence for each kind of reason, with what it keeps from being checked."""
    kinds: dict[str, list[str]] = {}
    for name, reason in design.not_checked.items():
        kind = Message("no data given") if name in design.evaluator.lacking_data else reason
        kinds.setdefault(kind, []).append(unchecked_name(design.study.model, name))
    return [Message("{items} ({reason})", items=Listed(items), reason=kind) for kind, items in kinds.items()]


def loads(design: Design) -> Iterator[tuple[str, str]]:
    """Each load's name and size. An embankment always has a line on traffic."""
    values, drawing = design.values, design.study.model.drawing
    if "fill_height" not in values:
        if drawing and drawing.load in values:
            yield Name(drawing.load), value_of(design, drawing.load)
        return
    weight = amount(design.quantities["surcharge"], values["fill_height"] * values["fill_unit_weight"])
    sizes = {"height": value_of(design, "fill_height"), "unit_weight": value_of(design, "fill_unit_weight")}
    yield Message("Fill"), Message("{height} at {unit_weight}, which is {weight}", **sizes, weight=weight)
    surcharge = Message("{load}, permanent", load=value_of(design, "surcharge"))
    yield Name("surcharge"), surcharge if values["surcharge"] else Message("none")
    if values.get("traffic"):
        traffic = Message("{load}, in the checks but not in the settlement", load=value_of(design, "traffic"))
    elif values["surcharge"]:
        traffic = Message("No traffic is allowed for, unless the surcharge includes it.")
    else:
        traffic = Message("No traffic is allowed for.")
    yield Message("Traffic"), traffic
