"""A search's answer as text: what `optimize` and `run` print."""

from pilenet.commands import ExitStatus, design_text, reliability_text
from pilenet.commands.printing import print_table, print_warnings
from pilenet.pipelines.search.outcome import EASING, Search
from pilenet.pipelines.search.reliable import ReliableSearch
from pilenet.results.plain import format_number

_FRONT_ROWS = 25


def print_search(search: Search) -> None:
    design, objective = search.design, search.objective
    if search.best:
        value = objective.with_unit(format_number(design.values[objective.name]))
        print(f"Best design: {objective.name} {value}, {search.standing}")
    else:
        print(f"No feasible design: {search.standing}.\nThe nearest misses {'; '.join(search.misses)}")
    design_text.print_values(design, dict.fromkeys([*design.inputs, *design.study.model.reported_inputs]), digits=7)
    design_text.print_results(design)
    if design.feasible:
        design_text.print_bill(design)
    design_text.print_margins(design, [requirement.label for requirement in search.binding])
    if isinstance(search, ReliableSearch):
        reliability_text.print_premium(search)
    _print_target_prices(search)
    if search.alternatives:
        print("\nNext best designs that really differ")
        names = _shown(search)
        print_table(([other.values[name] for name in names] for other in search.alternatives), names)


def print_front(search: Search, second: str) -> None:
    if front := search.front:
        names = list(dict.fromkeys([*_shown(search), second]))
        shown = sorted({round(step * (len(front) - 1) / (_FRONT_ROWS - 1)) for step in range(_FRONT_ROWS)})
        some = f"{len(shown)} of {len(front)} designs; --json has all" if len(shown) < len(front) else "every design"
        print(f"\nFront of {search.objective.name} against {second} ({some})")
        print_table(([front[row][name] for name in names] for row in shown), names)


def finish(search: Search) -> ExitStatus:
    """Print what belongs on standard error, and give the exit status."""
    print_warnings(search.warnings)
    if search.best and search.design.study.uncertainty.variables and not isinstance(search, ReliableSearch):
        print_warnings(["this is the best at the mean values; `optimize --reliability 0.95` allows for [uncertainty]."])
    if not search.best:
        print_warnings([f"no design is feasible. The nearest misses {'; '.join(search.misses)}."])
    return ExitStatus.DONE if search.best else ExitStatus.INFEASIBLE


def _shown(search: Search) -> list[str]:
    targets = [margin.requirement.column for margin in search.design.margins if not margin.requirement.is_check]
    return list(dict.fromkeys([*search.design.inputs, *targets, search.objective.name]))


def _print_target_prices(search: Search) -> None:
    if not search.target_prices:
        return
    name = search.objective.name
    now = search.design.values[name]
    rows: list[tuple[object, ...]] = []
    for price in search.target_prices:
        change = f"{price.requirement.label}, {price.change} to {price.limit:g}"
        if price.design is None:
            rows.append((change, None, None, "nothing feasible" if search.proven else "nothing feasible found"))
            continue
        then = price.design.values[name]
        moved = [key for key, value in price.design.inputs.items() if value != search.design.inputs[key]]
        how = ", ".join(f"{key} {format_number(price.design.values[key])}" for key in moved) or "the same design"
        rows.append((change, then, round(100 * (then - now) / abs(now), 1) if now else None, how))
    print(f"\nWhat {100 * EASING:g} % on each binding target is worth")
    print_table(rows, ("", name, "change %", "with"))
