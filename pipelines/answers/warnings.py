"""The order in which an answer gives its warnings."""

from collections.abc import Iterable

from pilenet.solvers.messages import Message, Severity, severity_of


def by_severity(warnings: Iterable[str]) -> tuple[list[str], list[str]]:
    """The warnings that could overturn the answer, with those on safety first; and the minor ones."""
    warnings = list(dict.fromkeys(warnings))
    # One of each kind comes before any repeat for another check, layer or case.
    firsts = {_kind(warning): warning for warning in reversed(warnings)}.values()
    warnings.sort(key=lambda warning: (severity_of(warning) is Severity.ECONOMY, warning not in firsts))
    minor = [warning for warning in warnings if severity_of(warning) is Severity.MINOR]
    return [warning for warning in warnings if warning not in minor], minor


def _kind(warning: str) -> str:
    """What warnings have in common when they differ only in their fields, or in the case that they are about."""
    if not isinstance(warning, Message):
        return warning
    return _kind(warning.fields["remark"]) if "remark" in warning.fields else warning.template
