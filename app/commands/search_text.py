"""A search's answer as text: what `optimize` and `run` print."""

from collections.abc import Iterable

from pilenet.commands import ExitStatus, reliability_text
from pilenet.commands.printing import print_table, print_tables, print_warnings, print_wrapped
from pilenet.pipelines.answers.comparison import compared_names
from pilenet.pipelines.answers.design import basis_settings, basis_table, total_of_route, values_table
from pilenet.pipelines.answers.needed import at_least, needed_moments, needed_strengths
from pilenet.pipelines.answers.warnings import by_severity
from pilenet.pipelines.evaluation.design import ROUTE_LENGTH, Design
from pilenet.pipelines.report import summary
from pilenet.pipelines.report.specification import specification
from pilenet.pipelines.search.outcome import Search
from pilenet.pipelines.search.reliable import ReliableSearch
from pilenet.results.language.text import sentences
from pilenet.solvers.messages import Severity, severity_of
from pilenet.solvers.stability.anchorage import longest_return

_FRONT_ROWS, _GROUP_ROWS = 25, 60
_MOST_WARNINGS = 3


def print_search(search: Search, *, verbose: bool) -> None:
    if search.fixed_failures or search.why_no_best:
        print_wrapped([*search.headline.splitlines(), search.under_all])
        return _print_optima(search, verbose=verbose)
    design = search.recommended
    if design is search.design:
        print(search.headline)
        print_wrapped([summary.scope_of(search) if search.best else "", search.under_all, search.rounding])
    else:
        print_wrapped([search.rounding, search.under_all])
    if verbose:
        print_tables(search.design_tables(design))
        _print_what_to_build(design)
    else:
        _print_briefly(search)
    if design is not search.design:
        print("\n" * verbose + search.headline)
        print_wrapped([f"  It has {_in_a_line(search.design, _sizes(search.design))}.", summary.scope_of(search)])
    if isinstance(search, ReliableSearch):
        reliability_text.print_premium(search)
    if verbose:
        print_tables([search.target_prices_table(), search.runners_up_table()])
    _print_optima(search, verbose=verbose)


def _print_optima(search: Search, *, verbose: bool) -> None:
    print_tables([table := search.optima_table(None if verbose else _GROUP_ROWS)])
    if search.groups and (hidden := len(search.groups.bests) - len(table.rows)):
        print(f"  --verbose and --json have {hidden:,} more.")


def _print_what_to_build(design: Design) -> None:
    if design.feasible and design.study.model.checks:
        print("\nWhat to build")
        print_wrapped(f"{heading}: {text}" for heading, text in specification(design, ()))


def _sizes(design: Design) -> list[str]:
    """What is swept may be a ratio, and what is built is a size."""
    sizes = ["spacing", *["cap_diameter"] * ("cap_width" not in design.values)]
    return [name for name in dict.fromkeys([*design.inputs, *sizes]) if name in design.values]


def _in_a_line(design: Design, names: Iterable[str]) -> str:
    return ", ".join(
        f"{name} {summary.value_of(design, name)}" for name in dict.fromkeys(names) if name in design.values
    )


def _print_briefly(search: Search) -> None:
    design = search.recommended
    print_tables([values_table(design, ["borehole", *_sizes(design)])])
    results = _in_a_line(design, design.target_columns or ["settlement"]) if design.is_solved else ""
    cost = total_of_route(design, "cost") if design.feasible else ""
    unchecked = "; ".join(summary.not_checked(design))
    lines = [
        results and f"Results: {results}.",
        _needs(design) if design.feasible else "",
        summary.what_governs(design, search) if design.feasible else "",
        _basis(design),
        unchecked and f"Not checked: {unchecked}.",
        sentences(
            cost and f"{ROUTE_LENGTH:g} m of route costs {cost}.", "--verbose adds every result, check and quantity."
        ),
    ]
    print_wrapped(lines)


def _needs(design: Design) -> str:
    needs = [f"{name} {at_least(design, name, need)}" for name, need in needed_strengths(design).items()]
    values = design.values
    if values.get("geogrid_stiffness") and values["geogrid_biaxial"] and not values.get("transverse_geogrid_stiffness"):
        needs.append("a biaxial geogrid")
    if "geogrid_wrapped" in values and (length := longest_return(design.cases.values())):
        needs.append(f"a wrap with a return of {length:.1f} m")
    if moments := ", ".join(f"{moment:g}" for moment in needed_moments(design).values()):
        needs.append(f"factored row moments of {moments} kN·m")
    return f"Needs: {', '.join(needs)}." if needs else ""


def _basis(design: Design) -> str:
    if not basis_settings(design):
        return ""
    table = basis_table(design)
    return f"{table.title}: {', '.join(f'{name.value} {value.value}' for name, value in table.cells)}."


def print_front(search: Search, second: str) -> None:
    if front := search.front:
        names = list(dict.fromkeys([*compared_names(search.design, search.objective), second]))
        shown = sorted({round(step * (len(front) - 1) / (_FRONT_ROWS - 1)) for step in range(_FRONT_ROWS)})
        some = f"{len(shown)} of {len(front)} designs; --json has all" if len(shown) < len(front) else "every design"
        print(f"\nFront of {search.objective.name} against {second} ({some})")
        print_table(([front[row][name] for name in names] for row in shown), names)


def finish(search: Search, *, verbose: bool) -> ExitStatus:
    """Print what belongs on standard error, and give the exit status."""
    if search.fixed_failures and not search.under_all:
        print_warnings([f"no design is feasible: every one fails on {' and '.join(search.fixed_failures)}."])
        return ExitStatus.INFEASIBLE
    warnings = search.warnings_for(search.recommended)
    print_warnings(warnings if verbose else _main_warnings(warnings))
    if search.best and search.design.study.uncertainty.variables and not isinstance(search, ReliableSearch):
        print_warnings(["this is the best at the mean values; `optimize --reliability 0.95` allows for [uncertainty]."])
    if not search.is_answered and search.groups and search.groups.conditions:
        print_warnings([f"{search.groups.without_design:,} of the {search.groups.combinations} have no design."])
    elif not search.is_answered:
        print_warnings([f"no design is feasible. The one that comes closest fails on {'; '.join(search.misses)}."])
    return ExitStatus.DONE if search.is_answered else ExitStatus.INFEASIBLE


def _main_warnings(warnings: list[str]) -> list[str]:
    """Every warning on safety, and as many on the ranges as there is room for."""
    serious, _ = by_severity(warnings)
    shown = [
        each for place, each in enumerate(serious) if place < _MOST_WARNINGS or severity_of(each) is Severity.SERIOUS
    ]
    hidden = len(set(warnings)) - len(shown)
    return shown + [f"--verbose shows {hidden} more."] * bool(shown and hidden)
