"""Turns the plain English of a first-release manifest back into messages. Nothing else parses text."""

import re
from functools import cache

from pilenet.results.language.language import catalogue
from pilenet.solvers.messages import Message, Name


def as_message(text: str) -> str:
    """The message that was written as `text`; or `text` itself, if it is a message already or no template fits.

    >>> as_message("Layer 3").fields
    {'number': '3'}
    """
    if isinstance(text, Message):
        return text
    for template, pieces in _templates():
        if all(literal in text for literal in pieces[::2]):
            parts = ("(.+?)" if place % 2 else re.escape(piece) for place, piece in enumerate(pieces))
            if found := re.fullmatch("".join(parts), text, re.DOTALL):
                return Message(
                    template, **dict(zip(pieces[1::2], map(_field, pieces[1::2], found.groups()), strict=True))
                )
    return text


def _field(key: str, text: str) -> str:
    if key == "name" and text in catalogue("zh")["names"]:
        return Name(text)
    # What is in quotes, and a file's name, are the user's own words.
    return text if key == "file" or text.startswith('"') else as_message(text)


@cache
def _templates() -> list[tuple[str, list[str]]]:
    """Each template with its literal pieces and fields in turn, the most particular first."""
    split = [(key, re.split(r"\{(\w+)\}", key)) for key in catalogue("zh")["text"]]
    # Without a word of its own, a template would fit almost anything.
    usable = [(key, pieces) for key, pieces in split if re.search("[a-z]{3}", "".join(pieces[::2]))]
    return sorted(usable, key=lambda entry: -len("".join(entry[1][::2])))
