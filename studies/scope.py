"""What a study works out for some designs: that depends on which inputs they have, never on their values."""

from collections.abc import Sequence

from pilenet.solvers.checks.basis import BASIS, NO_BASIS
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.model import Batch
from pilenet.solvers.points import Shared
from pilenet.solvers.quantities import Quantity
from pilenet.studies.faults import blaming
from pilenet.studies.inputs import BOREHOLE, layer_input
from pilenet.studies.terms import CheckedStudy
from pilenet.studies.uncertainty import design_value

WITHOUT_BASIS = Message('{key:basis = "none"}')
UNCHECKED = Message(
    'With {key:basis = "none"}, no check is made unless it is turned on: a feasible design may not be safe to build.'
)


class Scope:
    """The outputs and checks that designs like `example` have the data for, and why they lack the others.

    A check applies too if only one of `boreholes`, the same designs on an envelope's other ground, has its data.
    """

    def __init__(self, study: CheckedStudy, example: Batch, boreholes: Sequence[Batch] = ()) -> None:
        self.study, self.example = study, example
        model = study.model
        self.has_no_basis = BASIS.name in example and bool(example.chosen(BASIS, NO_BASIS).all())
        self.not_checked: dict[str, str] = {}
        self.lacking_data: set[str] = set()
        for check in model.checks:
            if check.name in study.checks_off:
                self.not_checked[check.name] = WITHOUT_BASIS if self.has_no_basis else Message("turned off")
            elif (lacking := check.lacks(example)) and all(map(check.lacks, boreholes)):
                self.not_checked[check.name] = Message("needs {inputs}", inputs=Listed(lacking))
                self.lacking_data.add(check.name)
        self.checks = [check for check in model.checks if check.name not in self.not_checked]
        self.derived_outputs = [
            output
            for output in model.derived_outputs
            if not output.lacks(example) and output.detail_of not in self.not_checked
        ]
        self.not_checked |= dict.fromkeys(model.never_checked, Message("outside the model"))
        quantities = (
            *model.outputs,
            *(output.quantity for output in self.derived_outputs),
            *(check.output for check in self.checks),
            *(rates.total for rates in study.totals.values()),
        )
        self.outputs = {quantity.name: quantity for quantity in quantities}

    def number(self, name: str) -> Quantity:
        """The output or numeric input of this name, or an InputError that says why these designs have none."""
        if name in self.outputs:
            if self.outputs[name].choices:
                raise InputError(f"{name} is text, so it can be neither limited nor minimised.")
            if any(check.is_slow and check.output.name == name for check in self.checks):
                raise InputError(
                    f"{name} takes an analysis of the whole section for each design, so it can only be checked. "
                    "For more margin, lower the capacity."
                )
            return self.outputs[name]
        names, model = self.study.names, self.study.model
        inputs = [given for given in self.example.values if given in names.declared or layer_input(given)]
        inputs = [given for given in inputs if not (names[given].choices or isinstance(names[given], Shared))]
        if name in inputs:
            return names[name]
        for output in model.derived_outputs:
            if output.quantity.name == name:
                if not (lacking := ", ".join(output.lacks(self.example))):
                    raise InputError(f"there is no {name}: the {output.detail_of} check is not run.")
                raise InputError(f"{name} needs {lacking}, which the study does not give.")
        for check in model.checks:
            if check.output.name == name:
                why = (
                    "turned off"
                    if check.name in self.study.checks_off
                    else self.not_checked.get(check.name, "left out")
                )
                raise InputError(
                    f"there is no {name}: the check {why if check.name in self.lacking_data else f'is {why}'}."
                )
        if name in ("cost", "carbon"):
            table = "[costs]" if name == "cost" else "[carbon]"
            remedy = f"add a {table} table, or " if model.priced else ""
            raise InputError(f"the study has no {name}; {remedy}name another output, such as {model.outputs[0].name}.")
        raise InputError(f'"{name}" is not an output of {model.name}. {suggest(name, [*self.outputs, *inputs])}')

    def check_usable(self, case: str = "") -> None:
        """Refuse targets and rates that these designs lack the data for. `case` names theirs, in an envelope."""
        study = self.study
        for target in study.targets:
            try:
                self.number(target.name)
            except InputError as error:
                place = f"in the envelope's case {case}, " if case else ""
                if BOREHOLE in self.example:
                    place = f"in {study.names[BOREHOLE].decode(self.example[BOREHOLE])[0]}, {place}"
                raise study.refusal(f"[targets] {place}{error}") from None
        for item in study.model.priced:
            lacking = [name for name in item.needs if name not in self.example]
            if lacking and any(item.rate in rates.rates for rates in study.totals.values()):
                raise study.refusal(f"{item.rate} needs {', '.join(lacking)}; add it to [costs].")

    def check_uncertain(self) -> None:
        """Refuse lines of [uncertainty] that these designs have no value for."""
        study = self.study
        for variable in study.uncertainty.variables:
            with blaming(f"{study.provenance.file}, [uncertainty] {variable.line}"):
                if variable.is_output:
                    self.number(variable.name)
                elif layer_input(variable.name) and study.has_several_boreholes:
                    place = "[envelope]" if study.envelope_sites else "[sweep]"
                    raise InputError(f"the boreholes of {place} have layers of their own; use modulus_factor.")
                else:
                    design_value(self.example, variable.name)
