"""Remarks that several chapters make about a design. Each is empty where it does not apply."""

from pilenet.pipelines.answers.design import INPUT_DIGITS
from pilenet.pipelines.evaluation.design import Design
from pilenet.results.language.text import number
from pilenet.solvers.messages import Message
from pilenet.solvers.stiffness import BY_RATIOS


def base_case_note(design: Design) -> str:
    return Message("This is the envelope's base case.") if design.study.envelope else ""


def modulus_note(design: Design) -> str:
    """Tables and drawings show each modulus as it was given, which is not always what was used."""
    factor = design.values.get(design.study.model.stiffness_input or "", 1)
    if factor == 1:
        return ""
    text = "Each modulus shown is multiplied by {factor} in the calculation."
    if (ground := design.batch.ground) and (BY_RATIOS in ground or ground.curves is not None):
        text = "The calculation divides each layer's strain by {factor}, which the values shown leave out."
    return Message(text, factor=number(factor, INPUT_DIGITS))
