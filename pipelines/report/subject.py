"""What a report is about: the one design that it follows through, and any store that it was chosen from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.search.conditions import swept_conditions
from pilenet.pipelines.search.optimize import drawn_conditions, recommend, why_none_is_chosen
from pilenet.pipelines.search.outcome import Search
from pilenet.pipelines.sweeps.stored_study import example_design, stored_study
from pilenet.pipelines.uncertainty.sensitivity import base_design
from pilenet.results.store.queries import TABLE, fetch, literal, quoted
from pilenet.results.store.reader import Store
from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message
from pilenet.solvers.piles import SETTLEMENT
from pilenet.solvers.quantities import Quantity
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study, Target


@dataclass(frozen=True, eq=False)
class Subject:
    """A design with no sweep behind it. `origins` words where inputs came from, if its study cannot tell."""

    design: Design
    search: Search | None = None
    origins: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(store: Store, seed: int = 0, search: Search | None = None) -> "StoredSubject":
        """`search` is the store's recommendation, if the caller has it already."""
        if not store.stored:
            raise InputError(f"{store.folder} holds no design yet; run the sweep first.")
        study = stored_study(store.manifest)
        if search is None and not why_none_is_chosen(study, store):
            search = recommend(store, seed)
        if search:
            return StoredSubject(search.recommended, search, store=store)
        if store.manifest.source["kind"] == "table":
            first = {name: column.item() for name, column in example_design(study, store.manifest).items()}
            return StoredSubject(Design(study, first), store=store)
        return StoredSubject(base_design(study)[0], store=store)

    @property
    def study(self) -> Study:
        return self.design.study

    @property
    def study_file(self) -> str:
        return file_of(self.study)

    @property
    def role(self) -> Message:
        """What the design is."""
        return Message("Proposed design")

    @cached_property
    def optimum(self) -> "Subject":
        """The subject of the chapters that compare designs: the search's own winner, before its sizes are rounded."""
        return self

    @property
    def is_table(self) -> bool:
        return False

    @cached_property
    def is_from_search(self) -> bool:
        return False

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        return ()

    @cached_property
    def charted(self) -> tuple[Quantity, str, float | None]:
        """The output to chart, with the bound and limit of its target: a settlement, where the model has one."""
        outputs = self.design.evaluator.outputs
        targets = [target for target in self.study.targets if target.name in outputs]
        governing = {(each.name, each.bound) for each in self.search.binding} if self.search else set()
        targets.sort(key=lambda target: (target.name, target.bound) not in governing)
        settlements = [target for target in targets if target.name.endswith(SETTLEMENT.name) and target.bound == "max"]
        if settlements or (targets and SETTLEMENT.name not in outputs):
            chosen: Target = (settlements or targets)[0]
            return outputs[chosen.name], chosen.bound, chosen.limit
        return outputs.get(SETTLEMENT.name, self.study.model.outputs[0]), "max", None


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredSubject(Subject):
    """`design` is the one that the search recommends, or, where nothing is minimised, the base design."""

    store: Store

    @property
    def role(self) -> Message:
        if self.search and self.design is not self.search.recommended:
            return Message("Optimum")
        if self.search:
            return Message("Recommended design" if self.design.feasible else "Nearest miss")
        return Message("First case" if self.is_table else "Base design")

    @cached_property
    def optimum(self) -> "StoredSubject":
        return (
            replace(self, design=self.search.design) if self.search and self.design is not self.search.design else self
        )

    @property
    def is_table(self) -> bool:
        return bool(self.store.manifest.source["kind"] == "table")

    @cached_property
    def has_conditions(self) -> bool:
        """Whether the stored rows differ in their conditions, so that the best of them would win by those."""
        study = stored_study(self.store.manifest)
        return bool(swept_conditions(study) or drawn_conditions(study, self.store))

    @cached_property
    def is_from_search(self) -> bool:
        """Whether a search found the optimum, and the store does not hold it, as under all of its conditions."""
        if self.optimum is not self:
            return self.optimum.is_from_search
        if not (self.search and self.study.search):
            return False
        inputs = self.design.inputs
        if self.has_conditions or inputs.keys() != example_design(self.study, self.store.manifest).keys():
            return True
        if axes := self.store.manifest.axes:
            return any(self.design.values[name] not in values for name, values in axes.items())
        same = " AND ".join(f"{quoted(name)} = {literal(self.design.values[name])}" for name in inputs)
        return not len(fetch([self.store.rows], f"SELECT 1 FROM {TABLE} WHERE {same} LIMIT 1"))

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        """The ranges that the design was chosen from. A table's are those that its columns span."""
        if self.is_from_search:
            return self.study.search
        if not self.is_table:
            return self.study.sweep
        axes = []
        for name in example_design(self.study, self.store.manifest):
            quantity, column = self.study.names[name], quoted(name)
            ends = f"DISTINCT {column}" if quantity.choices else f"unnest([min({column}), max({column})])"
            values = fetch([self.store.rows], f"SELECT {ends} FROM {TABLE}")[0].to_pylist()
            axes.append(Axis(quantity, np.unique(quantity.encode(values))))
        return tuple(axes)


def file_of(study: Study) -> str:
    """The file's name without its folder, which means nothing to whoever is handed the report."""
    return PurePath(study.provenance.file).name
