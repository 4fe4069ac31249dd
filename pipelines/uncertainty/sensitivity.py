"""Which inputs matter: Sobol indices over the swept ranges, and each input alone about the base design."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import STATUS, Evaluator
from pilenet.pipelines.evaluation.input_ranges import at_shares
from pilenet.pipelines.parallel.tasks import repeat_task, require_workers
from pilenet.pipelines.sweeps.sources import MAX_SAMPLE
from pilenet.pipelines.uncertainty import sobol
from pilenet.results.plain import to_json
from pilenet.solvers.arguments import require_names, require_path, wrong_argument
from pilenet.solvers.errors import InputError, require_whole_number
from pilenet.solvers.ground import layer_input_name
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.notebook import html_table
from pilenet.studies.study import Study

if TYPE_CHECKING:
    from distributed import Client

    from pilenet.results.opened import Folder, Results

DEFAULT_SAMPLES = 2**16
_GROUPS_PER_REPEAT, _FEWEST_REPEATS, _FEWEST_GROUPS = 2**13, 8, 64
_MOST_VALUES = 2**26  # of inputs, held at once by one task
_SOURCES = "a study, as pilenet.load_study(path) returns, or stored results or their folder"


@dataclass(frozen=True, repr=False)
class Sensitivity:
    """What `sensitivity` returns; `to_dict()` is public."""

    answer: dict[str, Any]

    def __repr__(self) -> str:
        kind = "Total" if self.answer["confidence"] else "First-order"  # a stored sample gives no total
        rows = (f"{row['Output']} to {row['Input']}: {row[f'{kind} index']:z.3f}" for row in self._rows())
        return "\n  ".join([f"Sensitivity, as {kind.lower()} Sobol indices", *rows, *self.answer["warnings"]])

    def _repr_html_(self) -> str:
        return html_table(" ".join(["Sobol indices.", *self.answer["warnings"]]), self._rows())

    def to_dict(self) -> dict[str, Any]:
        """What `pilenet sensitivity --json` prints."""
        return dict(json.loads(to_json(self.answer)))

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "Output": name,
                "Input": row["input"],
                "First-order index": row["first_order"]["value"],
                "Total index": row["total"]["value"],
            }
            for name, output in self.answer["outputs"].items()
            for row in output["indices"] or ()
        ]


def sensitivity(
    study: "Study | Results | Folder | Sequence[Folder]",
    outputs: Sequence[str] = (),
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    *,
    client: "Client | None" = None,
    workers: int | None = None,
) -> Sensitivity:
    """Rank the swept inputs by their effect: Sobol indices over their ranges, and each alone about the base design.

    Parameters
    ----------
    study
        A study; or stored results, or their folder, whose rows then give the answer with no sampling.
    outputs
        Default: the model's main output, those with targets, and what is minimised.
    samples
        More give narrower intervals.
    client, workers
        A dask client to run on, or else the number of threads here; default all cores.
    """
    outputs = require_names("outputs", outputs)
    if not isinstance(study, Study):
        from pilenet.pipelines.uncertainty.stored_sensitivity import stored_sensitivity
        from pilenet.results.opened import Results, grid_of

        if not isinstance(study, Results | list | tuple) and not require_path("study", study, _SOURCES).is_dir():
            raise wrong_argument("study", study, _SOURCES)
        return Sensitivity(stored_sensitivity(grid_of(study), outputs))
    require_whole_number("samples", samples, _FEWEST_REPEATS * _FEWEST_GROUPS, MAX_SAMPLE)
    require_whole_number("seed", seed, 0)
    require_workers(client, workers)
    axes = [axis for axis in study.sweep if len(axis) > 1]
    if not axes:
        raise study.refusal("sensitivity needs ranges; give at least one input two values or more in [sweep].")
    evaluator = Evaluator(study, {axis.name: axis.values for axis in study.sweep})
    known = evaluator.outputs
    wanted = [next(iter(known)), *(target.name for target in study.targets), study.minimize]
    names = list(dict.fromkeys(outputs or [name for name in wanted if name in known]))
    for name in names:
        if evaluator.number(name).name not in known:
            raise InputError(f"{name} is an input; name an output, such as {next(iter(known))}.")

    most_groups = min(_GROUPS_PER_REPEAT, _MOST_VALUES // (len(axes) * (len(axes) + 2)))
    size = 2 ** (min(most_groups, int(samples) // _FEWEST_REPEATS).bit_length() - 1)
    results = repeat_task(partial(_one_repeat, study, names, size, seed), -(-samples // size), client, workers)
    repeats = [repeat for repeat, _ in results]
    statuses = sum((counts for _, counts in results), Counter[str]())
    base, assumed = base_design(study)
    warnings = [
        f"{name} is not in [inputs]; the tornado's base design takes the middle of its range." for name in assumed
    ]
    answer: dict[str, Any] = {}
    for name in names:
        runs = [repeat[name] for repeat in repeats]
        dropped = sum(repeat.groups_dropped for repeat in runs) / sum(repeat.groups for repeat in runs)
        answer[name] = {"unit": known[name].unit, "share_dropped": dropped, "indices": _indices(axes, runs)}
        warnings += [remark for remark in _remarks(name, runs, dropped) if remark not in warnings]
    for name, bars in tornado(base, axes, names).items():
        answer[name] |= {"interactions": None, "base": base.values[name], "tornado": bars}
    if not base.is_solved:
        warnings.append(f"the base design is {base.status.name.lower()}, so the tornado has no centre.")
    return Sensitivity(
        {
            "outputs": answer,
            "ranges": {axis.name: _ends(axis) for axis in axes},
            "samples": size * len(repeats),
            "designs_solved": statuses.total(),
            "confidence": sobol.CONFIDENCE,
            "status": dict(statuses.most_common()),
            "unbuildable": "A sample whose group held a design with no value was dropped whole, and another drawn.",
            "warnings": warnings,
        }
    )


def base_design(study: Study) -> tuple[Design, list[str]]:
    """The base design, and the swept inputs that it lacks and takes from the middle of their ranges."""
    layers = enumerate(study.site.layers if study.site else (), 1)
    given = {
        BOREHOLE,
        *study.inputs,
        *(layer_input_name(number, column) for number, layer in layers for column in layer),
    }
    lacking = [axis for axis in study.sweep if not study.names.replaced_by([axis.name]) & given]
    fixed = {axis.name: axis.low for axis in study.sweep if len(axis) == 1}
    middles = {axis.name: float(at_shares(axis, np.array([0.5]))[0]) for axis in lacking}
    return Design(study, middles | fixed), [name for name in middles if name not in fixed]


def tornado(centre: Design, axes: Sequence[Axis], outputs: Sequence[str]) -> dict[str, list[dict[str, Any]]]:
    """For each output, its value at both ends of each input's range with the rest held, widest swing first."""
    bars: dict[str, list[dict[str, Any]]] = {name: [] for name in outputs}
    for axis in axes:
        replaced = centre.study.names.replaced_by([axis.name])
        held = {name: value for name, value in centre.inputs.items() if name not in replaced}
        ends = dict.fromkeys(outputs, (axis.low, axis.high))
        if axis.quantity.choices:
            # Choices have no ends, so they show the two that give the least and the most.
            columns = {name: np.array([float(value)]) for name, value in held.items()} | {axis.name: axis.values}
            # The worst over an envelope is worked out only with the result that it is the worst of.
            wanted = {*outputs, *(each.result for each in centre.evaluator.requirements if each.column in outputs)}
            results = Evaluator(centre.study, columns, wanted)(columns, float_type=np.float64)
            ends = {name: tuple(axis.values[np.argsort(results[name])[[0, -1]]]) for name in outputs}
        tried = {value for pair in ends.values() for value in pair}
        designs = {
            value: Design(centre.study, held | {axis.name: float(value)}, centre.evaluator.slow) for value in tried
        }
        for name, (low, high) in ends.items():
            bar: dict[str, Any] = {"input": axis.name}
            for end, design in (("low", designs[low]), ("high", designs[high])):
                bar |= {end: design.values[axis.name], f"at_{end}": design.values[name]}
                bar[f"status_{end}"] = design.values[STATUS.name]
            known = [value for value in (bar["at_low"], bar["at_high"], centre.values[name]) if np.isfinite(value)]
            bars[name].append(bar | {"swing": float(np.ptp(known)) if known else 0.0})
    return {name: sorted(rows, key=lambda bar: -bar["swing"]) for name, rows in bars.items()}


def _one_repeat(
    study: Study, outputs: Sequence[str], size: int, seed: int, number: int
) -> tuple[dict[str, sobol.Repeat], Counter[str]]:
    # Numbers vary evenly over their whole range: the steps are for a grid. Choices and counts keep theirs.
    varied = [axis for axis in study.sweep if len(axis) > 1]
    axes = [replace(axis, continuous=not (axis.quantity.choices or axis.quantity.whole)) for axis in varied]
    fixed = {axis.name: axis.values for axis in study.sweep if len(axis) == 1}
    statuses = Counter[str]()
    evaluator = Evaluator(study, {axis.name: axis.values for axis in study.sweep}, wanted=outputs)

    def function(shares: Array) -> dict[str, Array]:
        results = evaluator(fixed | {axis.name: at_shares(axis, row) for axis, row in zip(axes, shares, strict=True)})
        statuses.update(dict(zip(STATUS.choices, np.bincount(results[STATUS.name]).tolist(), strict=False)))
        return {name: results[name] for name in outputs}

    return sobol.one_repeat(function, len(axes), size, [seed, number]), +statuses


def _ends(axis: Axis) -> object:
    return axis.as_written() if axis.quantity.choices else [axis.low, axis.high]


def _indices(axes: Sequence[Axis], repeats: Sequence[sobol.Repeat]) -> list[dict[str, Any]] | None:
    if any(repeat.indices is None for repeat in repeats):
        return None
    estimates = np.array([repeat.indices for repeat in repeats])
    rows = [
        {"input": axis.name}
        | {kind: asdict(sobol.combine(estimates[:, row, number])) for row, kind in enumerate(("first_order", "total"))}
        for number, axis in enumerate(axes)
    ]
    return [rows[number] for number in np.argsort(-estimates[:, 1].mean(axis=0), kind="stable")]


def _remarks(name: str, repeats: Sequence[sobol.Repeat], dropped: float) -> list[str]:
    if dropped < 1 and not all(repeat.varies for repeat in repeats):
        return [f"{name} barely varies over these ranges, if at all, so it has no indices."]
    if any(repeat.indices is None for repeat in repeats):
        return [f"{name} has no indices: {dropped:.0%} of the samples had no value. Narrow the ranges."]
    if dropped > sobol.DROPPED_WORTH_A_WARNING:
        return [
            f"{dropped:.0%} of the samples held a design with no value and were dropped. The inputs of "
            "the rest are not quite independent, which the intervals do not allow for; narrow the ranges to be sure."
        ]
    return []
