"""A search's answer as text: what `optimize` and `run` print."""

from pilenet.commands import ExitStatus, reliability_text
from pilenet.commands.printing import print_table, print_tables, print_warnings
from pilenet.pipelines.answers.comparison import compared_names
from pilenet.pipelines.search.outcome import Search
from pilenet.pipelines.search.reliable import ReliableSearch

_FRONT_ROWS = 25


def print_search(search: Search) -> None:
    print(search.headline)
    print_tables(search.design_tables())
    if isinstance(search, ReliableSearch):
        reliability_text.print_premium(search)
    print_tables([search.target_prices_table(), search.runners_up_table()])


def print_front(search: Search, second: str) -> None:
    if front := search.front:
        names = list(dict.fromkeys([*compared_names(search.design, search.objective), second]))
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
