"""A study that has been read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pilenet.solvers.errors import InputError
from pilenet.solvers.model import Batch, Model
from pilenet.solvers.quantities import Values
from pilenet.studies.axes import Axis
from pilenet.studies.inputs import InputNames, layer_input
from pilenet.studies.rates import Catalogue, Rates
from pilenet.studies.schema import Cluster, Sample
from pilenet.studies.site import Site
from pilenet.studies.uncertainty import Uncertainty

Document = dict[str, Any]


@dataclass(frozen=True)
class Target:
    """One bound on one result."""

    name: str
    bound: str  # "min" or "max"
    limit: float


@dataclass(frozen=True)
class Case:
    """Other ground or other inputs, under which a design must hold as well."""

    name: str
    site: Site | None
    inputs: Mapping[str, float]


@dataclass(frozen=True)
class Provenance:
    """Where a study's values came from, for the checker. It has no effect on results."""

    file: str = "study"
    defaults: tuple[str, ...] = ()
    layer_origins: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    later_checks: tuple[str, ...] = ()  # those that are off because a store is older than they are


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `load_study` returns. `name` is public; the other fields may change between releases."""

    name: str
    model: Model
    names: InputNames
    inputs: Mapping[str, float]  # the base design, encoded, with defaults
    site: Site | None
    sweep: tuple[Axis, ...]
    sample: Sample | None
    search: tuple[Axis, ...]
    targets: tuple[Target, ...]
    minimize: str
    totals: Mapping[str, Rates]  # "cost" and "carbon", where the study has their rates
    catalogue: Catalogue | None
    checks_off: frozenset[str]
    envelope: tuple[Case, ...]
    uncertainty: Uncertainty
    cluster: Cluster | None
    # The study in a study file's terms, with defaults and layers written out. It builds this same study again.
    document: Document
    provenance: Provenance = field(default_factory=Provenance)

    def __repr__(self) -> str:
        return f"Study({self.name!r}, model={self.model.name!r}, swept={[axis.name for axis in self.sweep]})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A model holds functions, so a study travels to workers as its document.
        from pilenet.studies.builder import rebuild_study

        return rebuild_study, (self.document, self.provenance)

    def refusal(self, text: str) -> InputError:
        return InputError(f"{self.provenance.file}: {text}")

    def batch(self, columns: Values, case: Case | None = None) -> Batch:
        """The base design with some inputs replaced by encoded columns, in the base case or another."""
        values = {name: np.array([value]) for name, value in self.inputs.items()}
        for overrides in (columns, {name: np.array([value]) for name, value in case.inputs.items()} if case else {}):
            replaced = self.names.replaced_by(overrides)
            values = {name: column for name, column in values.items() if name not in replaced} | dict(overrides)
        if self.catalogue and self.catalogue.quantity.name in values:
            from_catalogue = self.catalogue.inputs_for(values)
            values |= {name: column for name, column in from_catalogue.items() if name not in columns}
        if missing := self.names.missing_from(values):
            raise self.refusal(f"the design has no {', no '.join(missing)}; add to [inputs].")
        if self.model.derive:
            values |= self.model.derive(values)
        site = case.site if case and case.site else self.site
        changes = {layer: column for name, column in values.items() if (layer := layer_input(name))}
        if case and case.site:
            # A layer's number means a layer of [site] alone.
            if any(map(layer_input, (*columns, *case.inputs))):
                raise self.refusal(
                    "one layer cannot be varied with several boreholes in [envelope]; use modulus_factor."
                )
            changes = {}
        return Batch(values, site.ground(changes) if site else None)

    def with_inputs(self, values: Mapping[str, float]) -> "Study":
        """This study with another base design, from encoded values."""
        from pilenet.studies.builder import rebuild_study, write_inputs

        replaced = self.names.replaced_by(values)
        inputs = {name: value for name, value in self.inputs.items() if name not in replaced} | dict(values)
        defaults = tuple(name for name in self.provenance.defaults if name not in replaced)
        document = write_inputs(self.document, self.names, inputs)
        return rebuild_study(document, replace(self.provenance, defaults=defaults))
