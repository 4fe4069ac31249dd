"""Text for users that remembers what it was made from, so that translating it is a look-up."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import Any, Self


class Severity(StrEnum):
    """How much a warning matters to the answer. The gravest is listed first."""

    SERIOUS = "serious"  # the design may not really pass
    ECONOMY = "economy"  # the design passes, but a better one may exist
    MINOR = "minor"  # it cannot overturn the answer


class _AsTyped:
    """The field {key:…}, whose value is written in the template itself."""

    def __format__(self, key: str) -> str:
        return key


class Message(str):
    """English text, with its template and fields. A field that is a Message, Name or Listed is translated too.

    A study file's own words go in the field {key:…}, as {key:side_slope}, {key:basis = "shared"} or {key:[checks]}.
    The terminal prints them as they are typed, and a report prints what engineers call them, as it does for a Name.

    A warning is serious unless it is given another `severity`, or quotes a message that has one. Of two
    warnings with one template, that with the greater `degree` is the worse.

    >>> message = Message("The pile is {length:g} m long.", length=14.0)
    >>> message, message.template
    ('The pile is 14 m long.', 'The pile is {length:g} m long.')
    >>> Message("Flatten {key:side_slope}.")
    'Flatten side_slope.'
    >>> Message("At K1+200: {remark}", remark=Message("The caps are wide.", severity=Severity.MINOR)).severity
    <Severity.MINOR: 'minor'>
    """

    template: str
    fields: dict[str, Any]
    severity: Severity
    degree: float

    def __new__(cls, template: str, /, *, severity: str | None = None, degree: Any = 0.0, **fields: Any) -> Self:
        has_fields = fields or "{key:" in template
        message = super().__new__(cls, template.format_map({"key": _AsTyped()} | fields) if has_fields else template)
        message.template, message.fields, message.degree = template, fields, degree
        quoted = (field.severity for field in fields.values() if isinstance(field, Message))
        message.severity = Severity(severity or next((each for each in quoted if each != "serious"), "serious"))
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.fields


def severity_of(warning: str) -> Severity:
    """A warning that is plain text is taken to be serious."""
    return warning.severity if isinstance(warning, Message) else Severity.SERIOUS


class Name(str):
    """The key of an input, output or check, as a message's field. A report prints what engineers call it."""


class Listed(str):
    """Several fields in one.

    >>> Listed([Name("cv"), Name("design_life")], " and ")
    'cv and design_life'
    """

    items: tuple[str, ...]
    separator: str

    def __new__(cls, items: Iterable[str], separator: str = ", ") -> Self:
        listed = super().__new__(cls, separator.join(items := tuple(items)))
        listed.items, listed.separator = items, separator
        return listed

    def __getnewargs__(self) -> tuple[tuple[str, ...], str]:  # type: ignore[override]
        return self.items, self.separator


def to_data(value: Any) -> Any:
    """A message, or one of its fields, as JSON can hold it.

    >>> data = to_data(Message("needs {inputs}", inputs=Listed([Name("cv")])))
    >>> data["fields"], from_data(data)
    ({'inputs': {'items': [{'name': 'cv'}], 'separator': ', '}}, 'needs cv')
    """
    if isinstance(value, Message):
        data = {"template": value.template, "fields": {key: to_data(field) for key, field in value.fields.items()}}
        return data if value.severity is Severity.SERIOUS else data | {"severity": value.severity.value}
    if isinstance(value, Listed):
        return {"items": [to_data(item) for item in value.items], "separator": value.separator}
    if isinstance(value, Name):
        return {"name": str(value)}
    return value if isinstance(value, int | float) and math.isfinite(value) else str(value)


def from_data(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    if "template" in data:
        fields = {key: from_data(field) for key, field in data["fields"].items()}
        return Message(data["template"], severity=data.get("severity"), **fields)
    return Listed(map(from_data, data["items"]), data["separator"]) if "items" in data else Name(data["name"])
