"""One design's curves: profiles over depth, and settlement against time."""

from collections.abc import Mapping, Sequence
from itertools import cycle

from matplotlib.figure import Figure

from pilenet.results.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.piles import AXIAL_FORCE, FRICTION
from pilenet.solvers.quantities import Array, Quantity

_LINES = ((BLUE, "-"), (ORANGE, "-"), (GREEN, "-."))


def draw_profiles(
    profiles: Mapping[Quantity, Array], neutral_depth: float | None, boundaries: Sequence[float], language: Language
) -> Figure:
    """Depth is the first profile. Movements share a panel, so that they are seen to cross."""
    (depth, depths), *curves = profiles.items()
    groups: dict[str, list[tuple[Quantity, Array]]] = {}
    for quantity, values in sorted(curves, key=lambda curve: (curve[0] != AXIAL_FORCE, curve[0] != FRICTION)):
        groups.setdefault(quantity.unit if quantity.unit == "mm" else quantity.name, []).append((quantity, values))
    figure, panels = new_figure(4.3, len(groups), sharey=True)
    keys = []
    for panel, group in zip(panels, groups.values(), strict=True):
        for boundary in boundaries:
            panel.axhline(boundary, color=PALE, lw=1)
        panel.axvline(0, color=GREY, lw=0.6)
        for (quantity, values), (colour, dashes) in zip(group, cycle(_LINES)):
            ink = colour if len(group) > 1 else INK
            lines = panel.plot(values, depths, color=ink, ls=dashes, lw=1.5, label=language.name(quantity.name))
            keys += lines if len(group) > 1 else []
        panel.set_xlabel(language.label(group[0][0]) if len(group) == 1 else language("Movement (mm)"))
        if neutral_depth is not None:
            text = language("Neutral plane, {depth} m", depth=number(neutral_depth))
            plane = panel.axhline(neutral_depth, color=RED, lw=1, ls="--", label=text)
    panels[0].set(ylabel=language.label(depth), ylim=(depths[-1], 0))
    if keys := keys + ([] if neutral_depth is None else [plane]):
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    return figure


def draw_history(history: Mapping[Quantity, Array], opening: float | None, language: Language) -> Figure:
    """Time is the first curve. `opening` is the time from which residual settlement counts."""
    (time, times), *curves = history.items()
    figure, panels = new_figure(2.8, len(curves))
    for panel, (quantity, values) in zip(panels, curves, strict=True):
        panel.plot(times, values, color=BLUE, lw=1.5)
        if opening is not None:
            panel.axvline(opening, color=RED, lw=1, ls="--", label=language("Opening"))
            panel.legend(loc="upper right")
        panel.set(
            xlabel=language.label(time), ylabel=language.label(quantity), xlim=(0, None), ylim=(1.08 * values.max(), 0)
        )
        panel.grid()
    return figure
