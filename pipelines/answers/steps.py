"""A hand calculation as a table: each symbol with its meaning, its formula or origin, and its value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pilenet.results.language.text import decimals_for, number, sentences, with_unit
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Step
from pilenet.solvers.notation import meaning_of, rules_in, symbols_in, symbols_of_rules, where

_UTILISATION = "utilisation"


def is_worked(step: Step) -> bool:
    return not isinstance(step.formula, Name | Message)


def with_numbers(step: Step) -> str:
    """The formula with its numbers in; nothing where that would only repeat the value."""
    numbers = step.numbers.replace("-", "−")
    return "" if numbers.strip("()") == number(step.value, 5) else numbers.replace("·", " × ")


def steps_table(
    steps: Sequence[Step],
    origins: Mapping[str, Cell],
    earlier: Mapping[Step, Cell],
    title: str = "",
    note: str = "",
) -> Table:
    """A row for each step. `origins` says where each input came from; `earlier` refers to steps already shown."""
    shown = _needed(steps, earlier)
    formulas = " ".join(step.formula for step in shown if is_worked(step) and step not in earlier)
    of_layers = where(symbol for symbol in symbols_in(formulas) if symbol not in {step.symbol for step in shown})
    of_rules = where(symbols_of_rules(rules_in(steps[-1].formula)))
    head = [Message("Symbol"), Message("Meaning"), Message("Formula and numbers, or origin"), Message("Value")]
    rows = [
        _row(step, earlier[step] if is_worked(step) and step in earlier else _source(step, origins)) for step in shown
    ]
    note = sentences(of_layers, of_layers and Message("Their values are those of the layer named."), of_rules, note)
    return Table.of(head, rows, title=title, note=note, style="steps")


def _needed(steps: Sequence[Step], earlier: Mapping[Step, Cell]) -> list[Step]:
    """The steps to show. One that was shown earlier is kept only if a formula here uses it."""
    if not is_worked(steps[-1]):
        return list(steps)
    kept, wanted = [steps[-1]], set(symbols_in(steps[-1].formula))
    for step in reversed(steps[:-1]):
        if step not in earlier or step.symbol in wanted:
            kept.append(step)
            wanted.discard(step.symbol)
            wanted.update(symbols_in(step.formula) if is_worked(step) and step not in earlier else ())
    return kept[::-1]


def _source(step: Step, origins: Mapping[str, Cell]) -> Cell:
    if is_worked(step):
        return Cell(step.formula, "formula", note=with_numbers(step))
    if step.formula not in origins:
        return Cell(step.formula, "quiet")
    origin = replace(origins[step.formula], style="quiet")
    if meaning_of(step.symbol) in (None, step.formula):
        return origin
    return replace(origin, value=Message("{name}: {origin}", name=step.formula, origin=origin.value))


def _row(step: Step, source: Cell) -> list[str | Cell]:
    if step.symbol == _UTILISATION:
        # As stored and judged, so that the steps and the table of margins agree at a utilisation of 1.
        judged = float(np.float32(step.value))
        value = Cell(judged, "good" if judged <= 1 else "bad", decimals=decimals_for(judged, "-", [1], 3))
        return ["", Cell(Message("utilisation"), "meaning strong"), source, value]
    meaning = Cell(meaning_of(step.symbol) or step.formula, "meaning", note=step.note)
    return [Cell(step.symbol, "formula"), meaning, source, Cell(with_unit(number(step.value, 5), step.unit), "number")]
