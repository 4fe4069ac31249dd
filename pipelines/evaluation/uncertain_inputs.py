"""Designs as they might really be: their uncertain inputs multiplied by sampled factors."""

from dataclasses import replace

import numpy as np

from pilenet.solvers.ground import OCR
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array, Values
from pilenet.studies.study import Case, Study
from pilenet.studies.uncertainty import design_value


def drawn_inputs(study: Study, means: Batch, factors: Values) -> tuple[dict[str, Array], dict[str, Array]]:
    """The uncertain inputs' values, and for each variable the samples that are outside its valid range.

    Those hold the mean instead, so that the solver can run. Their results must be blanked.
    """
    drawn, outside = {}, {}
    for variable in study.uncertainty.variables:
        name = variable.name
        if variable.is_output:
            outside[name] = factors[name] <= 0
        else:
            mean = design_value(means, name)
            values = mean * factors[name]
            if name.endswith(f"_{OCR.name}"):
                # Soil has carried at least its present stress, so the scatter below 1 is normally consolidated.
                values = np.maximum(values, 1.0)
            # A mean of 0 can stand for "none", which a range need not admit.
            outside[name] = ~study.names[name].admits(values) & (values != mean)
            drawn[name] = np.where(outside[name], mean, values)
    return drawn, outside


def scattered_batch(
    study: Study, columns: Values, case: Case | None, means: Batch, factors: Values
) -> tuple[Batch, Array]:
    """The batch that `means` becomes with these factors, and the samples that are outside a valid range."""
    drawn, outside = drawn_inputs(study, means, factors)
    replaced = study.names.replaced_by(drawn)
    if case:
        case = replace(case, inputs={name: value for name, value in case.inputs.items() if name not in replaced})
    kept = {name: column for name, column in columns.items() if name not in replaced}
    return study.batch(kept | drawn, case), np.any(np.broadcast_arrays(*outside.values()), axis=0)
