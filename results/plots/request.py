"""From what a user asks to see, to a picture of the stored rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pilenet.results.figures.panels import Note, Plot
from pilenet.results.figures.parametric import draw_plot
from pilenet.results.language.language import Language
from pilenet.results.plots import held
from pilenet.results.plots.rows import grid_panels, scattered_panels
from pilenet.results.report.document import Picture
from pilenet.results.store.grid import StoredGrid
from pilenet.results.store.manifest import DESIGN
from pilenet.solvers.arguments import require_kind
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.quantities import Quantity

_MOST_PANELS = 48


@dataclass(frozen=True)
class Request:
    """The arguments of `Results.plot`."""

    outputs: Sequence[str] = ()
    x: str | None = None
    y: str | None = None
    by: str | None = None
    best: bool = False
    held: Mapping[str, Any] = field(default_factory=dict)

    @property
    def named(self) -> list[str]:
        return [name for name in (self.x, self.y, self.by) if name is not None]


def picture_of(grid: StoredGrid, request: Request, lang: str) -> tuple[Picture, Language]:
    """The picture is named after what it shows."""
    language = Language(lang, grid.manifest.study["model"])
    _check(grid, request)
    outputs, across = list(dict.fromkeys(request.outputs)) or _default_outputs(grid, request), _across(grid, request)
    if len(outputs) * len(across) > _MOST_PANELS:
        raise InputError(f"{len(outputs) * len(across)} panels are too many for one figure; name an output, or --x.")
    if grid.axes:
        point, best, notes = _held_point(grid, request, across)
        panels, remarks = grid_panels(grid, outputs, across, request.y, request.by, point, best)
    else:
        values = _scattered_values(grid, request)
        panels, remarks = scattered_panels(grid, outputs, across, request.y, request.by, values)
        notes = _notes(grid, {Message("Only designs with {values}."): values})
    if request.best:
        least = Name(held.objective_of(grid) or "")
        remarks.insert(0, Message("Each point is the feasible design of least {name}.", name=least))
    if not grid.complete:
        remarks.append(
            Message("Only {stored:,} of {count:,} designs are stored.", stored=grid.stored, count=grid.layout.size)
        )
    if grid.manifest.outdated:
        remarks.append(Message("These results are of a model that has since been corrected or retired."))
    is_checked = grid.manifest.study.get("checks", {}).get("basis") != "none"
    plot = Plot(panels, len(across), [*notes, *map(Note, remarks)], request.best, is_checked)
    name = "-".join([*["best"] * request.best, *request.outputs, *request.named]) or "overview"
    return Picture(name, partial(draw_plot, plot), ""), language


def _check(grid: StoredGrid, request: Request) -> None:
    swept, columns = held.swept_inputs(grid), [name for name in grid.rows.schema.names if name != DESIGN.name]
    if not grid.stored:
        raise InputError(f"{grid.name} holds no design yet; run the sweep first.")
    if not swept:
        raise InputError(f"{grid.name} holds one design, so there is nothing to plot it against.")
    for name in request.outputs:
        if name not in columns:
            raise InputError(f'the store has no column "{name}" to plot. {suggest(name, columns)}')
    # A spacing can stand for the replacement ratio that was swept, and any column can place a sample's points.
    placing = [name for name in columns if name in grid.manifest.alternatives_of(swept) or not grid.axes]
    for role in ("x", "y", "by"):
        require_kind(role, name := getattr(request, role), str, "an input's name", optional=True)
        if name is not None and name not in (swept if grid.axes and (request.best or role == "by") else placing):
            raise InputError(f'{role} is "{name}", which the store does not sweep. {suggest(name, swept)}')
    names = [*request.named, *request.held]
    for place, name in enumerate(names):
        if same := grid.manifest.alternatives_of([name]).intersection(names[:place]):
            raise InputError(f"{same.pop()} and {name} name the same input; vary it or hold it, once.")
    if request.y and not request.x:
        raise InputError("a map needs x as well as y.")
    for name in (*request.outputs, *(filter(None, (request.x, request.y)) if grid.axes else ())) if request.y else ():
        if grid.rows.schema.field(name).type in ("string", "bool"):
            raise InputError(f"{name} is not a number, so a map cannot show it; give --by in place of --y.")
    if request.best and not grid.axes:
        raise InputError(
            "--best needs a grid: in a sample or a table no two designs need share their conditions, so the cheapest "
            "would be the one with the easiest. Sweep a grid, or plot the points without --best."
        )
    if request.best and not held.objective_of(grid):
        raise InputError(f"--best needs {grid.manifest.study.get('minimize', 'cost')}, which the store does not have.")


def _default_outputs(grid: StoredGrid, request: Request) -> list[str]:
    if request.best:
        return [held.objective_of(grid) or ""]
    results = [each.name for each in grid.manifest.columns if not each.is_input and each.type in ("float", "double")]
    if not results:
        raise InputError(f"{grid.name} kept no result to plot.")
    return [name for name in grid.manifest.study.get("targets", ()) if name in results] or results[:1]


def _across(grid: StoredGrid, request: Request) -> list[str]:
    """The input across each panel."""
    if request.x:
        return [request.x]
    candidates = held.conditions_of(grid) if request.best else held.swept_inputs(grid)
    if names := [name for name in candidates if name != request.by and name not in request.held]:
        return names
    raise InputError(f"no swept {'condition' if request.best else 'input'} is left to plot against; name one with --x.")


def _given_values(grid: StoredGrid, request: Request) -> dict[str, Any]:
    """Those of the user's values that are of swept inputs. Any other must be the value that every row has."""
    swept = list(grid.axes) or held.swept_inputs(grid)
    for name in request.held.keys() - swept:
        if name not in grid.rows.fixed:
            raise InputError(f'"{name}" cannot be held, as the store does not sweep it. {suggest(name, swept)}')
        fixed = grid.rows.fixed[name]
        held.swept_value(name, request.held[name], [fixed if isinstance(fixed, str | bool) else float(fixed)])
    return {name: value for name, value in request.held.items() if name in swept}


def _scattered_values(grid: StoredGrid, request: Request) -> dict[str, held.Value]:
    given = _given_values(grid, request)
    return {name: held.swept_value(name, value, held.stored_values(grid, name)) for name, value in given.items()}


def _held_point(
    grid: StoredGrid, request: Request, across: Sequence[str]
) -> tuple[dict[str, held.Value], dict[str, held.Value], list[Note]]:
    """A value for each swept input that no optimum is to choose, the best design if it is drawn, and the notes."""
    given = {
        name: held.swept_value(name, value, grid.axes[name]) for name, value in _given_values(grid, request).items()
    }
    base, off_base = held.base_design(grid)
    conditions = {name: given.get(name, base[name]) for name in held.conditions_of(grid)}
    best = {} if request.best else held.best_design(grid, conditions)
    point = (conditions if request.best else best or base) | given
    varied = grid.manifest.alternatives_of([*request.named, *(() if across[1:] else across)])
    rest = [name for name in held.swept_inputs(grid) if name in point and name not in (*varied, *given)]
    chosen = [name for name in rest if best and name not in conditions]
    groups = {
        Message("Held as given: {values}."): given,
        Message("Held at the base design: {values}."): {
            name: point[name] for name in rest if name not in (*chosen, *off_base)
        },
        Message("Held at the stored design nearest to the base design: {values}."): {
            name: point[name] for name in rest if name not in chosen and name in off_base
        },
        Message("Held at the best design: {values}."): {name: point[name] for name in chosen},
    }
    notes = _notes(grid, groups)
    if best and (under := {name: value for name, value in conditions.items() if name in varied}):
        notes += _notes(grid, {Message("The best design is that for {values}."): under})
    if not (best or request.best) and held.objective_of(grid) and any(name not in conditions for name in rest):
        notes.append(Note(Message("No design is feasible under these conditions, so none is the best.")))
    return point, best if best == point else {}, notes


def _notes(grid: StoredGrid, groups: Mapping[Message, Mapping[str, held.Value]]) -> list[Note]:
    def quantity(name: str, value: held.Value) -> Quantity:
        return replace(
            grid.rows.quantities[name], choices=tuple(grid.axes.get(name, [value])) if isinstance(value, str) else ()
        )

    return [
        Note(sentence, [(quantity(name, value), value) for name, value in values.items()])
        for sentence, values in groups.items()
        if values
    ]
