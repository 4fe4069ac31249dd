"""A study's designs as the columns that a model solves."""

import numpy as np

from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Values
from pilenet.studies.envelope import Case
from pilenet.studies.inputs import layer_input
from pilenet.studies.terms import CheckedStudy


def batch_of(study: CheckedStudy, columns: Values, case: Case | None = None) -> Batch:
    """The base design with some inputs replaced by encoded columns, in the base case or another."""
    values = {name: np.array([value]) for name, value in study.inputs.items()}
    for overrides in (columns, {name: np.array([value]) for name, value in case.inputs.items()} if case else {}):
        replaced = study.names.replaced_by(overrides)
        values = {name: column for name, column in values.items() if name not in replaced} | dict(overrides)
    if study.catalogue and study.catalogue.quantity.name in values:
        from_catalogue = study.catalogue.inputs_for(values)
        values |= {name: column for name, column in from_catalogue.items() if name not in columns}
    if missing := study.names.missing_from(values):
        raise study.refusal(f"the design has no {', no '.join(missing)}; add to [inputs].")
    if study.model.derive:
        values |= study.model.derive(values)
    site = case.site if case and case.site else study.site
    changes = {layer: column for name, column in values.items() if (layer := layer_input(name))}
    if changes and study.envelope_sites:
        name = next(filter(layer_input, values))
        raise study.refusal(
            f"{name} names a layer of [site] alone, so it cannot be set or varied with several boreholes in "
            "[envelope]. Change the layer in its own table, or use modulus_factor."
        )
    return Batch(values, site.with_soil_law(values).ground(changes) if site else None)
