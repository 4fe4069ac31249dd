"""What a study says, as checked and typed values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilenet.solvers.checks.basis import Bundle
from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import PRECONSOLIDATION_STRESS, WATER_DEPTH
from pilenet.solvers.model import Batch, Model
from pilenet.solvers.quantities import Array, Values
from pilenet.solvers.stiffness import with_pop
from pilenet.studies.axes import Axis
from pilenet.studies.envelope import Case
from pilenet.studies.frozen import FrozenDict, read_only
from pilenet.studies.inputs import BOREHOLE, InputNames, layer_input
from pilenet.studies.rates import GEOGRID, Catalogue, Rates
from pilenet.studies.schema import Cluster, RouteTable, Sample, TitleBlock
from pilenet.studies.site import Site
from pilenet.studies.uncertainty import Uncertainty


@dataclass(frozen=True)
class Target:
    """One bound on one result."""

    name: str
    bound: str  # "min" or "max"
    limit: float


@dataclass(frozen=True)
class Provenance:
    """Where a study's values came from, for the checker. It has no effect on results."""

    file: str = "study"
    defaults: tuple[str, ...] = ()  # with those that the basis set
    layer_origins: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    borehole: str = ""  # the ID of the layers of [site]


@dataclass(frozen=True, eq=False, repr=False)
class CheckedStudy:
    """The builder makes this from a study's tables. Nothing in it can be changed in place."""

    name: str
    model: Model
    names: InputNames
    inputs: Mapping[str, float | str]  # the base design, encoded, with defaults; only `Points` are text
    site: Site | None
    swept_sites: tuple[Site, ...]  # of each choice of `borehole`, where that is swept
    sweep: tuple[Axis, ...]
    sample: Sample | None
    search: tuple[Axis, ...]
    targets: tuple[Target, ...]
    minimize: str
    totals: Mapping[str, Rates]  # "cost" and "carbon", where the study has their rates
    catalogue: Catalogue | None
    checks_off: frozenset[str]
    from_basis: Bundle  # what [checks] basis set: its bundle, less what the study gives
    envelope: tuple[Case, ...]
    envelope_axes: tuple[Axis, ...]  # the inputs that [envelope] lists
    envelope_sites: tuple[Case, ...]  # its other boreholes
    uncertainty: Uncertainty
    cluster: Cluster | None
    title_block: TitleBlock
    route: RouteTable | None
    provenance: Provenance

    def refusal(self, text: str) -> InputError:
        return InputError(f"{self.provenance.file}: {text}")

    @property
    def has_several_boreholes(self) -> bool:
        return bool(self.envelope_sites) or len(self.swept_sites) > 1

    @cached_property
    def _base_columns(self) -> dict[str, Array]:
        return FrozenDict({name: read_only(np.array([value])) for name, value in self.inputs.items()})

    def site_of(self, columns: Values, case: Case | None = None) -> Site | None:
        """The ground of some designs, or None if they are in different boreholes."""
        if BOREHOLE in columns:
            return None if np.ptp(columns[BOREHOLE]) else self.swept_sites[int(columns[BOREHOLE][0])]
        return case.site if case and case.site else self.site

    def batch(self, columns: Values, case: Case | None = None) -> Batch:
        """The base design with some inputs replaced by encoded columns, in the base case or another.

        Designs in different boreholes have no one ground. They can be priced, but must be solved `by_borehole`.
        """
        values, site = self.inputs_of(columns, case), self.site_of(columns, case)
        changes = {layer: column for name, column in values.items() if (layer := layer_input(name))}
        if changes and self.has_several_boreholes:
            place = "[envelope]" if self.envelope_sites else "[sweep]"
            raise self.refusal(of_one_borehole(next(filter(layer_input, values)), f"several boreholes in {place}"))
        ground = site.with_soil_law(values).ground(changes) if site else None
        if ground and PRECONSOLIDATION_STRESS.name in ground:
            ground = with_pop(ground, values[WATER_DEPTH.name])
        return Batch(values, ground)

    def inputs_of(self, columns: Values, case: Case | None = None) -> dict[str, Array]:
        """The values of that batch, without its layers. They are enough for a price, and may have any shape."""
        values = self._base_columns.copy()
        for overrides in (columns, {name: np.array([value]) for name, value in case.inputs.items()} if case else {}):
            for name in self.names.replaced_by(overrides):
                values.pop(name, None)
            values |= overrides
        if self.catalogue and GEOGRID in values:
            from_catalogue = self.catalogue.inputs_for(values)
            values |= {name: column for name, column in from_catalogue.items() if name not in columns}
        if missing := self.names.missing_from(values):
            raise self.refusal(f"the design has no {', no '.join(missing)}; add to [inputs].")
        return values | self.model.derive(values) if self.model.derive else values


def of_one_borehole(name: str, others: str) -> str:
    return (
        f"{name} names a layer of [site] alone, so it cannot be set or varied with {others}, where that number is "
        "another stratum. Change the layer in its own table, or use modulus_factor."
    )


def by_borehole(columns: Values) -> Iterator[tuple[slice | Array, Values]]:
    """The rows of each borehole among some designs, and their columns."""
    if BOREHOLE not in columns or not np.ptp(columns[BOREHOLE]):
        yield slice(None), columns
        return
    for code in np.unique(columns[BOREHOLE]):
        rows = np.flatnonzero(columns[BOREHOLE] == code)
        part = {name: column if len(column) == 1 else column[rows] for name, column in columns.items()}
        yield rows, part | {BOREHOLE: np.array([code])}
