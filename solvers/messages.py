"""Text for users that remembers what it was made from, so that translating it is a look-up."""

import math
from collections.abc import Iterable
from typing import Any, Self


class Message(str):
    """English text, with its template and fields. A field that is a Message, Name or Listed is translated too.

    >>> message = Message("The pile is {length:g} m long.", length=14.0)
    >>> message, message.template
    ('The pile is 14 m long.', 'The pile is {length:g} m long.')
    """

    template: str
    fields: dict[str, Any]

    def __new__(cls, template: str, /, **fields: Any) -> Self:
        message = super().__new__(cls, template.format(**fields) if fields else template)
        message.template, message.fields = template, fields
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.fields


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
        return {"template": value.template, "fields": {key: to_data(field) for key, field in value.fields.items()}}
    if isinstance(value, Listed):
        return {"items": [to_data(item) for item in value.items], "separator": value.separator}
    if isinstance(value, Name):
        return {"name": str(value)}
    return value if isinstance(value, int | float) and math.isfinite(value) else str(value)


def from_data(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    if "template" in data:
        return Message(data["template"], **{key: from_data(field) for key, field in data["fields"].items()})
    return Listed(map(from_data, data["items"]), data["separator"]) if "items" in data else Name(data["name"])
