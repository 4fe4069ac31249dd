"""Turns a study's tables, with its layers already read, into a checked `CheckedStudy`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product
from pathlib import PurePath
from typing import Any

import numpy as np

from pilenet.solvers.checks.basis import BASIS, BUNDLED_NAMES, BUNDLES, NO_BASIS, Bundle
from pilenet.solvers.cross_section.bending import BY_DIAMETER, CAPACITY
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import layer_input_name
from pilenet.solvers.model import Model
from pilenet.solvers.models import MODELS
from pilenet.solvers.points import Shared
from pilenet.solvers.quantities import Quantity
from pilenet.studies import schema
from pilenet.studies.axes import MAX_AXES, Axis, encode_one, read_axis
from pilenet.studies.envelope import read_envelope
from pilenet.studies.faults import Faults, blaming
from pilenet.studies.frozen import FrozenDict
from pilenet.studies.inputs import BOREHOLE, InputNames, borehole_among
from pilenet.studies.rates import Catalogue, Rates, read_catalogue, read_rates
from pilenet.studies.schema import INPUT_TABLES, Document
from pilenet.studies.scope import Scope
from pilenet.studies.site import Site, read_site
from pilenet.studies.terms import CheckedStudy, Provenance, Target
from pilenet.studies.uncertainty import read_uncertainty

_ONE_BASIS = (
    "basis turns checks on and off, so a study has only one. Put it under [checks], or in Python use study.updated("
    'checks={"basis": …}).'
)


def model_named(name: object) -> Model:
    if name == "unit_cell":
        raise InputError(
            'The model "unit_cell" has been removed, because it gave settlements that were too low. Write model = '
            '"piled_embankment", which takes the same site and design, and run the study again into a new folder.'
        )
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(f'model "{name}" is unknown. {suggest(str(name), MODELS)}')
    return MODELS[name]


def build_study(document: Document, provenance: Provenance) -> CheckedStudy:
    """The checked study, with its defaults and warnings added to `provenance`. An InputError lists every fault."""
    with blaming(provenance.file):
        file = schema.validate(schema.StudyFile, document)
        model = model_named(file.model)
    faults = Faults(provenance.file)
    site = _read_site(model, file.site, faults)
    catalogue = read_catalogue(model, file.geogrids, faults)
    # Which inputs exist depends on these two, so faults in them would only cause more.
    if (site and not site.layers) or (catalogue and len(catalogue.products) < len(file.geogrids)):
        faults.raise_any()

    boreholes: Any = file.site.get("boreholes", {}) if BOREHOLE in file.sweep else {}
    swept_sites = [read_site(model, layers, f'borehole "{name}"', faults) for name, layers in boreholes.items()]
    extra = (*(catalogue.quantities if catalogue else ()), *[borehole_among(boreholes)] * bool(boreholes))
    names = InputNames(model, len(site.layers) if site else 0, extra)
    if catalogue:
        names = names.reserving(catalogue.refusals)
    given = _read_inputs(names, file, faults)
    site = site and site.with_soil_law(given)
    names = names.reserving(
        {name: one.why_not_varied for name, one in names.declared.items() if isinstance(one, Shared)}
    )
    if BASIS.name in names.declared:
        # A store writes out every default. Those that depend on the basis follow it again, as it may have changed.
        untyped = BUNDLED_NAMES.intersection(provenance.defaults)
        given = {name: value for name, value in given.items() if name not in untyped}
        provenance = replace(provenance, defaults=tuple(name for name in provenance.defaults if name not in untyped))
    replaced = set(given) | set(names.reserved)
    with faults.at("[inputs]"):
        replaced |= names.replaced_by(given)
    basis = BASIS.choices[int(given[BASIS.name])] if BASIS.name in given else str(BASIS.default)
    from_basis = _set_by_basis(basis, replaced, file.checks) if BASIS.name in names.declared else {}
    switches = {name: value for name, value in from_basis.items() if isinstance(value, bool)}
    bundled = {name: value for name, value in from_basis.items() if name not in switches}
    defaults = {
        name: float(quantity.encode(default))
        for name, quantity in names.declared.items()
        if (default := bundled.get(name, quantity.default)) is not None and name not in replaced
    }
    if BASIS.name in names.declared:
        names = names.reserving({BASIS.name: _ONE_BASIS})
    envelope, envelope_axes, envelope_sites = read_envelope(names, file.envelope, faults)
    for axis in envelope_axes:
        reason = f"{axis.name} takes its values from [envelope], so it cannot be varied as well."
        names = names.reserving(dict.fromkeys(names.replaced_by([axis.name]), reason))
    sweep = _read_axes(names, file.sweep, "[sweep]", faults)
    search = _read_axes(names, file.search, "[search]", faults) if file.search else sweep
    sample = cluster = None
    with faults.at("[sample]"):
        sample = None if file.sample is None else _read_sample(file.sample, bool(file.sweep))
    with faults.at("[cluster]"):
        cluster = None if file.cluster is None else schema.validate(schema.Cluster, file.cluster)
    with faults.at("[report]"):
        title_block = schema.validate(schema.TitleBlock, file.report)
    with faults.at("[route]"):
        route = None if file.route is None else schema.validate(schema.RouteTable, file.route)
    targets = _read_targets(file.targets, faults)
    totals = _read_totals(names, file, catalogue, faults)
    checks_off = _read_checks_off(names, switches | file.checks, faults, by_default=basis != NO_BASIS)
    uncertainty = read_uncertainty(names, site, file.uncertainty, faults)
    faults.raise_any()

    layer_defaults = [
        layer_input_name(number, column)
        for number, layer in enumerate(site.layers if site else (), 1)
        for column in layer
        if column not in file.site["layers"][number - 1]
    ]
    warnings = dict.fromkeys(axis.warning for axis in (*sweep, *search) if axis.warning)
    study = CheckedStudy(
        name=file.name or "study",
        model=model,
        names=names,
        inputs=FrozenDict(given | defaults),
        site=site,
        swept_sites=tuple(each.with_soil_law(given) for each in swept_sites),
        sweep=sweep,
        sample=sample,
        search=search,
        targets=targets,
        minimize=file.minimize,
        totals=FrozenDict(totals),
        catalogue=catalogue,
        checks_off=checks_off,
        from_basis=FrozenDict(from_basis),
        envelope=envelope,
        envelope_axes=envelope_axes,
        envelope_sites=envelope_sites,
        uncertainty=uncertainty,
        cluster=cluster,
        title_block=title_block,
        route=route,
        provenance=replace(
            provenance,
            defaults=tuple(dict.fromkeys([*provenance.defaults, *defaults, *layer_defaults])),
            warnings=(*provenance.warnings, *warnings),
        ),
    )
    _check_complete(study)
    return study


def _keys_in(names: InputNames, table: str) -> list[str]:
    return [name for name in names.declared if names.belongs(name, table)]


def _read_site(model: Model, table: Mapping[str, object], faults: Faults) -> Site | None:
    if "layers" in table and model.layer_columns:
        return read_site(model, table["layers"], "[site]", faults)
    if "layers" in table:
        faults.add("[site]", f"{model.name} has no layered ground; remove [site] and give the soil in [inputs].")
    elif model.layer_columns and not model.uniform_ground:
        faults.add("[site]", f'{model.name} needs layers; add layers = "layers.csv" or [[site.layers]] tables.')
        return Site(())
    return None


def _read_inputs(names: InputNames, file: schema.StudyFile, faults: Faults) -> dict[str, float | str]:
    swept = [BOREHOLE, "boreholes"] * (BOREHOLE in names.declared)
    for key in file.site.keys() - {"layers", *swept, *_keys_in(names, "site")}:
        known = [*schema.keys_of(schema.SoilFile), *_keys_in(names, "site")]
        if key in known:
            faults.add("[site]", f"{key} applies only where layers is the name of a file; remove it.")
        else:
            remedy = (
                "It belongs in [inputs]." if key in names.declared else names.why_removed(key) or suggest(key, known)
            )
            faults.add("[site]", f'unknown key "{key}". {remedy}')
    inputs: dict[str, float | str] = {}
    for table in INPUT_TABLES:
        for name, value in (getattr(file, table) or {}).items():
            with faults.at(f"[{table}]"):
                if name == CAPACITY.name and name in names.declared and isinstance(value, list | tuple):
                    name = BY_DIAMETER.name
                if table == "inputs" and isinstance(shared := names.declared.get(name), Shared):
                    inputs[name] = shared.as_text(value)
                    continue
                if table == "inputs" and isinstance(value, list | dict) and names.settable(name):
                    raise InputError(f"{name} takes one value here; a list or a range belongs in [sweep].")
                if table == "inputs" or names.belongs(name, table):
                    if name in inputs:
                        raise InputError(f"{name} is in [inputs] too; give it once.")
                    inputs[name] = encode_one(names.settable(name), value)
    return inputs


def _set_by_basis(basis: str, replaced: Collection[str], checks: Mapping[str, object]) -> Bundle:
    """The basis's bundle, less the inputs that are `replaced` and the checks that [checks] turns on or off."""
    bundle = BUNDLES[basis]
    if checks.get("geogrid") is True and "geogrid_load" in bundle:  # Asked for by name, the check is the code's.
        bundle = {**bundle, "geogrid_load": "whole"}
    return {
        name: value for name, value in bundle.items() if name not in (checks if isinstance(value, bool) else replaced)
    }


def _read_axes(names: InputNames, table: Mapping[str, object], title: str, faults: Faults) -> tuple[Axis, ...]:
    if len(table) > MAX_AXES:
        faults.add(title, f"{len(table):,} inputs are too many to vary; the limit is {MAX_AXES}.")
        return ()
    axes = []
    for name, written in table.items():
        with faults.at(f"{title} {name}"):
            axes.append(read_axis(names.settable(name), written, f"{PurePath(faults.file).name}, {title} {name}"))
    with faults.at(title):
        names.replaced_by(table)
    return tuple(axes)


def _read_sample(table: Mapping[str, object], has_ranges: bool) -> schema.Sample:
    sample = schema.validate(schema.Sample, table)
    if sample.method == "table":
        if sample.file is None or sample.count is not None or has_ranges:
            raise InputError('method = "table" takes file = "cases.csv", and no count or [sweep].')
    elif sample.count is None or sample.file is not None or not has_ranges:
        raise InputError(f'method = "{sample.method}" takes a count and ranges in [sweep], and no file.')
    return sample


def _read_targets(table: Mapping[str, object], faults: Faults) -> tuple[Target, ...]:
    targets = []
    for name, written in table.items():
        with faults.at(f"[targets] {name}"):
            if not isinstance(written, dict) or not written:
                raise InputError(f"give min, max or both, as in {name} = {{ max = 200 }}.")
            limits = schema.validate(schema.Limits, written)
            if limits.min is not None and limits.max is not None and limits.min > limits.max:
                raise InputError(f"min ({limits.min:g}) is above max ({limits.max:g}), so nothing can meet it.")
            targets += [Target(name, bound, limit) for bound, limit in limits if limit is not None]
    return tuple(targets)


def _read_totals(
    names: InputNames, file: schema.StudyFile, catalogue: Catalogue | None, faults: Faults
) -> dict[str, Rates]:
    totals = {}
    if file.costs is not None:
        with faults.at("[costs]"):
            currency = file.costs.get("currency", "")
            if not isinstance(currency, str):
                raise InputError(f'currency is {currency!r}; it must be text, such as "CNY".')
            cost = Quantity("cost", f"{currency or '1'}/m²", "cost per m² of treated ground")
            other_keys = ["currency", *_keys_in(names, "costs")]
            totals[cost.name] = read_rates(names.model, cost, file.costs, catalogue, "price", other_keys)
    if file.carbon is not None:
        with faults.at("[carbon]"):
            carbon = Quantity("carbon", "kg CO₂e/m²", "embodied carbon per m² of treated ground")
            totals[carbon.name] = read_rates(names.model, carbon, file.carbon, catalogue, "carbon")
    return totals


def _read_checks_off(
    names: InputNames, table: Mapping[str, object], faults: Faults, *, by_default: bool
) -> frozenset[str]:
    checks, settings = [check.name for check in names.model.checks], _keys_in(names, "checks")
    for key, value in table.items():
        if key in checks and not isinstance(value, bool):
            faults.add("[checks]", f"{key} is {value!r}; a check takes true or false.")
        elif key not in (*checks, *settings):
            remedy = "It belongs in [inputs]." if key in names.declared else suggest(key, [*checks, *settings])
            faults.add("[checks]", f'unknown key "{key}". {remedy}')
    return frozenset(
        check.name
        for check in names.model.checks
        if table.get(check.name, table.get(check.part_of, by_default)) is False
    )


def _check_complete(study: CheckedStudy) -> None:
    """Try the ends of the ranges, so that what would stop a job is refused before it starts."""
    if study.sample and study.sample.method == "table":
        return
    ranges = [axes for axes in dict.fromkeys([study.sweep, study.search]) if axes] or [()]
    boreholes = [{BOREHOLE: np.array([float(code)])} for code in range(len(study.swept_sites))] or [{}]
    for axes, borehole in product(ranges, boreholes):
        ends = {axis.name: np.array([axis.low, axis.high]) for axis in axes} | borehole
        Scope(study, study.batch(ends)).check_usable()
        for case in (*study.envelope, None):
            batch = study.batch(ends, case)
            scope = Scope(study, batch)
            scope.check_usable(case.name if case else "")
            scope.check_uncertain()
            if conflicts := study.model.conflicts(batch):
                raise study.refusal(" ".join(conflicts))
            with blaming(study.provenance.file):
                for rates in study.totals.values():
                    for rate_name in rates.rates:
                        rates.of(rate_name, batch)
        if study.minimize != "cost":
            with blaming(f"{study.provenance.file}: minimize"):
                scope.number(study.minimize)
