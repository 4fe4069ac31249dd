"""The shape of a study file. What its values may be is the model's to say; see `builder`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.models import DEFAULT_MODEL
from pilenet.studies.frozen import frozen

# The tables that can give an input, and the keys of a layer that are text.
INPUT_TABLES = ("inputs", "site", "costs", "checks")
LAYER_LABELS = ("name", "id")

Document = dict[str, Any]  # a whole study, as tomllib reads it
Table = dict[str, Any]
Lines = Annotated[tuple[str, ...], BeforeValidator(frozen)]
Amount = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]
# A job number or a revision may be typed bare. A decimal may not, since 1.10 would print as 1.1.
Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class Closed(BaseModel):
    """A table that refuses unknown keys, and takes no text for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True, frozen=True)


class StudyFile(Closed):
    name: str | None = None
    model: str = DEFAULT_MODEL
    minimize: str = "cost"
    site: Table = {}
    inputs: Table = {}
    sweep: Table = {}
    sample: Table | None = None
    search: Table = {}
    targets: Table = {}
    costs: Table | None = None
    carbon: Table | None = None
    geogrids: list[Table] = []
    checks: Table = {}
    envelope: Table = {}
    uncertainty: Table = {}
    cluster: Table | None = None
    report: Table = {}
    route: Table | None = None


class SoilFile(Closed):
    """The keys of [site] that say which layers to read."""

    layers: str
    borehole: str | None = None
    sheet: str | None = None
    columns: dict[str, str] | None = None
    parameters: str | None = None


class Range(Closed):
    low: float = Field(alias="from")
    high: float = Field(alias="to")
    step: Annotated[float, Field(gt=0)] | None = None
    count: Count | None = None


class Limits(Closed):
    min: float | None = None
    max: float | None = None


class Sample(Closed):
    method: Literal["sobol", "latin_hypercube", "table"]
    count: Count | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    file: str | None = None


class Scatter(Closed):
    distribution: Literal["normal", "lognormal", "uniform"]
    cov: float
    correlation: float | None = None
    correlated_with: dict[str, float] = {}
    bias: float | None = None


class Geogrid(Closed):
    name: Annotated[str, Field(min_length=1)]
    stiffness: Amount
    strength: Amount
    price: Amount
    carbon: Amount | None = None
    biaxial: bool = False


class Cluster(Closed):
    kind: Literal["slurm", "pbs", "sge", "lsf", "oar", "moab"] = "slurm"
    queue: str | None = None
    account: str | None = None
    cores: Count | None = None
    memory: str | None = None
    walltime: str = "01:00:00"
    jobs: Count = 1
    interface: str | None = None
    worker_interface: str | None = None
    directives: Lines = ()
    prologue: Lines = ()


class TitleBlock(Closed):
    project: Text = ""
    job_number: Text = ""
    revision: Text = ""
    date: Text = ""
    author: Text = ""
    checker: Text = ""


class RouteTable(Closed):
    """[route]. Its sections, structures and pile types are read when the route is designed; see `studies/route`."""

    sections: Annotated[Any, BeforeValidator(frozen)]
    structures: Annotated[Any, BeforeValidator(frozen)] = ()
    pile_types: Annotated[Any, BeforeValidator(frozen)] = ()
    common: Lines = ()
    change_cost: Amount = 0.0
    grade: Annotated[float, Field(gt=0)] | None = None
    boreholes: SoilFile | None = None  # `Study.to_dict` gives it, since it writes out the layers of [site]


class PileTypeTable(Closed):
    name: Text
    inputs: Table = {}
    search: Table = {}
    costs: Table = {}
    carbon: Table = {}
    checks: Table = {}


class StructureTable(Closed):
    name: Text = ""
    start: Any = Field(alias="from")
    end: Any = Field(alias="to")
    settlement: Annotated[float, Field(gt=0)] | None = None
    residual_settlement: Annotated[float, Field(gt=0)] | None = None
    grade: Annotated[float, Field(gt=0)]
    step: Annotated[float, Field(ge=0.1)] = 10.0


Schema = TypeVar("Schema", bound=BaseModel)

_WORDING = dict.fromkeys(("model_type", "dict_type"), "must be a table")
_WORDING |= dict.fromkeys(("list_type", "tuple_type"), "must be a list")
_WORDING["string_type"] = "must be text, in quotation marks"


def keys_of(schema: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in schema.model_fields.items()]


def validate(schema: type[Schema], table: object) -> Schema:
    """The table as its schema, or an InputError with a line for each fault."""
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        raise InputError("\n".join(_explain(schema, fault) for fault in error.errors())) from None


def _explain(schema: type[BaseModel], fault: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f'unknown key "{key}". {suggest(key, keys_of(schema))}'
    if fault["type"] == "missing":
        return f'"{key}" is missing.'
    if not key:
        return f"{fault['input']!r} must be a table with the keys {', '.join(keys_of(schema))}."
    rule = _WORDING.get(fault["type"], fault["msg"].replace("Input should", "must"))
    return f"{key} is {fault['input']!r}; it {rule}."
