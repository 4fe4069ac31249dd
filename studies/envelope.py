"""[envelope]: the other boreholes and inputs under which a design must hold too."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.studies.axes import Axis, encode_one, read_axis
from pilenet.studies.faults import Faults
from pilenet.studies.frozen import FrozenDict
from pilenet.studies.inputs import InputNames
from pilenet.studies.site import Site, read_site

MAX_CASES = 200
BASE_CASE = "base"


@dataclass(frozen=True)
class Case:
    """Other ground or other inputs, under which a design must hold as well."""

    name: str
    site: Site | None
    inputs: Mapping[str, float]
    site_name: str = ""


def read_envelope(
    names: InputNames, written: Mapping[str, object], faults: Faults
) -> tuple[tuple[Case, ...], tuple[Axis, ...], tuple[Case, ...]]:
    """Every combination of site and listed inputs, then the listed inputs and the sites themselves."""
    sites = [Case("", None, {}), *_read_sites(names, written.get("sites", []), faults)]
    axes: list[Axis] = []
    for name, values in written.items():
        with faults.at(f"[envelope] {name}"):
            if name == "sites":
                continue
            if isinstance(values, dict):
                raise InputError("list the values, such as [2.5, 6].")
            if any(name in site.inputs for site in sites):
                raise InputError("a site in [envelope] gives it too; give it in one place.")
            axes.append(read_axis(names.settable(name), values))
    if (count := len(sites) * math.prod(len(axis) for axis in axes)) > MAX_CASES:
        faults.add("[envelope]", f"{count:,} combinations are too many; the limit is {MAX_CASES}.")
        return (), (), ()

    cases = []
    for site, values in itertools.product(sites, itertools.product(*(axis.values for axis in axes))):
        changes = list(zip(axes, values, strict=True))
        texts = {
            axis.name: axis.quantity.choices[int(at)] if axis.quantity.choices else f"{at}" for axis, at in changes
        }
        labels = [Message("{name} = {value}", name=Name(name), value=text) for name, text in texts.items()]
        inputs = dict(site.inputs) | {axis.name: float(value) for axis, value in changes}
        if name := Listed(filter(None, [site.name, *labels])):
            cases.append(Case(name, site.site, FrozenDict(inputs), site.name))
    return tuple(cases), tuple(axes), tuple(sites[1:])


def _read_sites(names: InputNames, written: object, faults: Faults) -> list[Case]:
    if not isinstance(written, list) or not all(isinstance(table, dict) for table in written):
        faults.add("[envelope]", "sites must be [[envelope.sites]] tables.")
        return []
    if written and not names.layer_count:
        faults.add("[envelope]", "other sites need a [site] with layers beside them.")
        return []
    site_inputs = [name for name, quantity in names.declared.items() if quantity.table == "site"]
    known = ["name", "layers", *site_inputs]
    sites: list[Case] = []
    for number, table in enumerate(written, 1):
        place = f"[[envelope.sites]] {number}"
        with faults.at(place):
            for key in table.keys() - set(known):
                raise InputError(f'unknown key "{key}". {suggest(key, known)}')
            name = table.get("name", f"site {number}")
            if not isinstance(name, str) or name in ("", BASE_CASE, *(site.name for site in sites)):
                raise InputError(f"name is {name!r}; give each site its own name, in quotes.")
            inputs = FrozenDict({key: encode_one(names[key], table[key]) for key in site_inputs if key in table})
            sites.append(Case(name, read_site(names.model, table.get("layers"), place, faults), inputs))
    return sites
