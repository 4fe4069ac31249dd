"""The declaration of a model: all that the reader, sweep, store, search, report and docs know about it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from pilenet.solvers.ground import Ground
from pilenet.solvers.quantities import Array, Quantity, Values

Result = TypeVar("Result")


@dataclass(frozen=True)
class Batch:
    """Some designs. Every value is in its quantity's range, with defaults filled in; an optional one may be absent.

    `values` holds the inputs and derived inputs; after solving, the outputs too. `ground` is None without layers.
    """

    values: Values
    ground: Ground | None = None
    _kept: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def chosen(self, quantity: Quantity, choice: str) -> Array:
        """Where the designs have this one of a quantity's choices."""
        return np.asarray(self[quantity.name] == quantity.choices.index(choice))

    def once(self, key: object, compute: Callable[[], Result]) -> Result:
        """What `compute` gives, kept under `key` with the batch: several checks start from the same columns."""
        if key not in self._kept:
            self._kept[key] = compute()
        result: Result = self._kept[key]
        return result

    def take(self, designs: slice | Array) -> "Batch":
        """Some of the designs. A column that they all share stays as it is."""

        def taken(columns: Values) -> Values:
            return {name: column[..., designs] if column.shape[-1] > 1 else column for name, column in columns.items()}

        ground = self.ground
        if ground and any(column.shape[-1] > 1 for column in ground.columns.values()):
            ground = replace(ground, columns=taken(ground.columns))
        return Batch(taken(self.values), ground)

    @property
    def layers(self) -> Ground:
        """The ground, for a model that requires it."""
        assert self.ground is not None
        return self.ground

    @cached_property
    def size(self) -> int:
        layer_columns = self.ground.columns.values() if self.ground is not None else ()
        return max(int(column.shape[-1]) for column in (*self.values.values(), *layer_columns))


def once_a_site(*inputs: str) -> Callable[[Callable[[Batch], Result]], Callable[[Batch], Result]]:
    """Marks a function of the layers and these inputs, which are all that it is given. Nothing may change its result.

    The last result for a site's layers is kept, so a job that solves a few designs at a time works it out once.
    """

    def marked(compute: Callable[[Batch], Result]) -> Callable[[Batch], Result]:
        lasts = WeakKeyDictionary[Ground, tuple[object, Result]]()

        @wraps(compute)
        def kept(batch: Batch) -> Result:
            values, ground = {name: batch[name] for name in inputs if name in batch}, batch.layers
            if any(column.size > 1 for column in values.values()):
                return batch.once(compute, lambda: compute(Batch(values, ground)))
            key = {name: column.item() for name, column in values.items()}
            if (last := lasts.get(ground)) is None or last[0] != key:
                last = lasts[ground] = key, compute(Batch(values, ground))
            return last[1]

        return kept

    return marked


@dataclass(frozen=True)
class PricedItem:
    """Something that is paid for: `amount` of it, in `unit`, per m² of treated ground.

    `rate` is its key in [costs] and [carbon]; `part` is its heading in a cost breakdown; `needs` names the optional
    inputs that the amount depends on.
    """

    rate: str
    part: str
    unit: str
    amount: Callable[[Batch], Array]
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Step:
    """One line of a hand calculation: `symbol` = `formula` = `numbers` = `value` `unit`, and a `note` in words."""

    symbol: str
    formula: str
    numbers: str
    value: float
    unit: str
    note: str = ""


@dataclass(frozen=True)
class LayerPart:
    """A layer's part above or below the tips, or a slice of one. Stresses [kPa] are means over its thickness [m]."""

    index: int  # of the layer, from 0
    below_tips: bool
    top: float
    thickness: float
    stress_at_rest: float
    added_stress: float
    compression: float  # mm
    law: str
    parameters: Mapping[str, object]
    # The law at the middle of each slice, with the numbers put in. Their sum is close to `compression`.
    by_hand: tuple[Step, ...]


def _nothing(batch: Batch) -> tuple[str, ...]:
    return ()


# For solved designs of one cross-section, an estimate of the utilisation and the most that it can truly be.
Screen = Callable[[Batch], tuple[Array, Array]]


@dataclass(frozen=True)
class Screening:
    """A quick estimate of an expensive check, which decides the designs that clearly pass or fail.

    It is prepared once for each cross-section, that is, for the designs that agree in `inputs` and `layer_columns`.
    `prepare` takes solved designs of one cross-section, and costs about `cost` full checks. It returns their `Screen`,
    or None if it cannot make one. An estimate may be up to the share `benefit_of_doubt` over the check's own, so only a
    design that fails by more is ruled out.

    If the check `is_slow`, only single designs have it in full. Rows in bulk get the screen's bound, which passes only
    those that it clears, and `prepare` is given designs that pass the quick checks.

    A screen with a `spanned_output` reads no other solved value. Given `least_of` that output too, its estimate is a
    lower bound for any value between the two, and for any less of the model's `tautening_input`.
    """

    inputs: tuple[str, ...]
    layer_columns: tuple[str, ...]
    prepare: Callable[[Batch], Screen | None]
    cost: int
    benefit_of_doubt: float
    is_slow: bool = False
    spanned_output: str = ""


def least_of(output: str) -> str:
    return f"least {output}"


@dataclass(frozen=True)
class Check:
    """A design check on solved designs.

    `lacks` names the missing inputs or layer columns, and looks only at which are given, never at their values.
    `utilisation` passes at 1 or less, and is infinite outside the method's range. `steps` explains one design.
    Turning off the check that it is `part_of` turns this one off too, unless the study names it.
    An `expensive` one costs many solves, so a search runs it only on designs that pass the rest. Sweeps and searches
    use its `screening` in bulk. `advise` warns about one solved design, and `advise_if_governing` about a search's
    winner where this check keeps a better design out. `least` is a lower bound on the utilisation that reads fewer
    inputs, so that it can show that a whole search must fail.
    """

    name: str
    title: str
    utilisation: Callable[[Batch], Array]
    steps: Callable[[Batch], list[Step]]
    lacks: Callable[[Batch], tuple[str, ...]] = _nothing
    part_of: str = ""
    expensive: bool = False
    screening: Screening | None = None
    advise: Callable[[Batch], Iterable[str]] = _nothing
    advise_if_governing: Callable[[Batch], tuple[str, ...]] = _nothing
    least: Callable[[Batch], Array] | None = None

    @property
    def is_slow(self) -> bool:
        return bool(self.screening and self.screening.is_slow)

    @cached_property
    def output(self) -> Quantity:
        return Quantity(f"{self.name}_utilisation", "-", f"{self.title}: 1 or less passes")


@dataclass(frozen=True)
class DerivedOutput:
    """An output worked out from the solver's, given the data. `lacks` and `expensive` are as for a check.

    Outputs of one calculation share a `compute` that returns them all, by name. It then runs once.
    One that is a `detail_of` a check goes with that check, and a sweep stores it only if a target names it.
    """

    quantity: Quantity
    compute: Callable[[Batch], Array | dict[str, Array]]
    lacks: Callable[[Batch], tuple[str, ...]] = _nothing
    expensive: bool = False
    detail_of: str = ""


@dataclass(frozen=True)
class Tabulation:
    """How a model solves each ground once, as a table, for all the designs that differ only in `head_inputs`.

    `tabulate` takes a design on each ground, a sample of the designs to come, and whether the tables are to hold the
    `derived_outputs` too. It returns the tables' rows end to end, and how many each has: none if it is of no use.
    `look_up` takes designs, the first row and the number of rows of each one's table, and the rows. It returns what
    `Model.solve` does, but the status is NOT_CONVERGED wherever a design must be solved directly.
    `solve_with_derived` is `Model.solve` with the `derived_outputs`, which would otherwise take a second solve.
    `doubt` bounds how far a result in some values that were looked up may lie from that of a direct solve. Any name
    but an output's stands for a result that is worked out from them.

    The rest serves a search's proof. A last argument makes a table whole, so that it spans any head. `curve` gives the
    `curve_outputs` in some rows, the slip first, and the error of the piece after each row. With all else fixed, the
    slip never rises with the `tautening_input`. Nor do the `one_way` results turn back, though they read the cap.
    """

    head_inputs: tuple[str, ...]
    derived_outputs: tuple[str, ...]
    tabulate: Callable[[Batch, Batch, bool, bool], tuple[Array, Array]]
    look_up: Callable[[Batch, Array, Array, Array], dict[str, Array]]
    solve_with_derived: Callable[[Batch], dict[str, Array]]
    doubt: Callable[[str, Values], Array]
    doubt_reads: tuple[str, ...]  # the outputs that it needs beside the result itself
    curve: Callable[[Array], tuple[dict[str, Array], Array]]
    curve_outputs: tuple[str, ...]
    tautening_input: str
    one_way: tuple[str, ...]


@dataclass(frozen=True)
class History:
    """Curves against time for one solved design, where the study has the data. Time is the first quantity.

    `compute` also returns each of `layer_quantities`, with a row for each layer. `at` gives the settlement of many
    solved designs, with a row for each of some times. `by_layer` explains one design's residual settlement.
    """

    quantities: tuple[Quantity, ...]
    compute: Callable[[Batch], dict[str, Array]]
    lacks: Callable[[Batch], tuple[str, ...]]
    layer_quantities: tuple[Quantity, ...]
    at: Callable[[Batch, Array], Array]
    by_layer: Callable[[Batch], dict[str, Array]]
    # The input that multiplies the rate of consolidation: what a calibration fits to readings over time.
    rate_input: str


@dataclass(frozen=True)
class Drawing:
    """The names of what a section through one design shows. A design that lacks one is drawn without it."""

    length: str = "pile_length"
    cover: str = ""  # the thickness of what lies on the piles
    load: str = ""
    dimensions: tuple[str, ...] = ()  # what to build, as the answer states it


@dataclass(frozen=True)
class Model:
    """A method that a study can name.

    `solve` returns a float column per output and a uint8 `status`, each of the batch's size or of size 1, with NaN
    outputs wherever a design is not solved. It never raises for a design, and a design's result does not depend on
    the rest of its batch. `profile` takes one solved design and returns an array per profile, `depth` first.
    """

    name: str
    summary: str
    source: str
    inputs: tuple[Quantity, ...]
    outputs: tuple[Quantity, ...]
    solve: Callable[[Batch], dict[str, Array]]
    # Raise it with any change that alters a stored value, such as a new check, so that no store mixes old and new rows.
    revision: int = 1
    # Sets of inputs that say the same thing: a design has exactly one of each set.
    alternatives: tuple[tuple[str, ...], ...] = ()
    # Inputs that results carry whichever alternative was given. `derive` returns those not given, and any helpers.
    reported_inputs: tuple[str, ...] = ()
    derive: Callable[[Values], dict[str, Array]] | None = None
    layer_columns: tuple[Quantity, ...] = ()
    # Inputs that can stand in for a [site], as uniform ground. Without any, layer columns make [site] required.
    uniform_ground: tuple[str, ...] = ()
    profiles: tuple[Quantity, ...] = ()
    profile: Callable[[Batch], dict[str, Array]] | None = None
    history: History | None = None
    tabulation: Tabulation | None = None
    # For a checker, on one solved design: where its settlement arises, and the balance of forces that it rests on.
    by_layer: Callable[[Batch], list[LayerPart]] | None = None
    balance: Callable[[Batch], list[Step]] | None = None
    # Inputs that only prices, checks and further outputs read, so they can change without solving again.
    assessment_inputs: tuple[Quantity, ...] = ()
    derived_outputs: tuple[DerivedOutput, ...] = ()
    priced: tuple[PricedItem, ...] = ()
    # Width of the treated ground across a route [m], for quantities per length of route; infinite if unknown.
    treated_width: Callable[[Batch], Array] | None = None
    checks: tuple[Check, ...] = ()
    # What no check covers, and the method's limits. Every answer repeats the first, every report both.
    never_checked: tuple[str, ...] = ()
    limits: tuple[str, ...] = ()
    drawing: Drawing | None = None
    # The inputs that a design chart prefers for its axes, best first.
    chart_axes: tuple[str, ...] = ()
    # The input that multiplies the ground's stiffness: what a calibration fits, and a search tries lower.
    stiffness_input: str | None = None
    # Inputs that contradict each other in every design of a batch. A study that has any is refused.
    conflicts: Callable[[Batch], tuple[str, ...]] = _nothing
    # The designs that have such a conflict. `solve` gives them `out_of_range`.
    is_conflicting: Callable[[Batch], Array] | None = None
    # The solved designs whose results cannot be, such as a tip in tension. They become `out_of_range`.
    is_impossible: Callable[[Batch], Array] | None = None
    # Each gives the warnings on one topic.
    advisers: tuple[Callable[[Batch], Iterable[str]], ...] = ()

    @property
    def results(self) -> dict[str, Quantity]:
        """The solver's outputs, the derived outputs and the checks' utilisations, by name."""
        derived = (output.quantity for output in self.derived_outputs)
        return {each.name: each for each in (*self.outputs, *derived, *(check.output for check in self.checks))}

    def advise(self, design: Batch) -> tuple[str, ...]:
        """The warnings about one design, solved or not."""
        with np.errstate(all="ignore"):
            return tuple(remark for adviser in self.advisers for remark in adviser(design))
