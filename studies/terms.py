"""What a study says, as checked and typed values."""

from collections.abc import Mapping
from dataclasses import dataclass

from pilenet.solvers.checks.basis import Bundle
from pilenet.solvers.errors import InputError
from pilenet.solvers.model import Model
from pilenet.studies.axes import Axis
from pilenet.studies.envelope import Case
from pilenet.studies.inputs import InputNames
from pilenet.studies.rates import Catalogue, Rates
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


@dataclass(frozen=True, eq=False, repr=False)
class CheckedStudy:
    """The builder makes this from a study's tables. Nothing in it can be changed in place."""

    name: str
    model: Model
    names: InputNames
    inputs: Mapping[str, float | str]  # the base design, encoded, with defaults; only `Points` are text
    site: Site | None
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
