"""Turns the plain English that a store's manifest holds back into messages. Nothing else parses text."""

import re
from functools import cache

from pilenet.results.language.language import catalogue, has_words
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
            parts = (f"(?P<{piece}>.+?)" if place % 2 else re.escape(piece) for place, piece in enumerate(pieces))
            if found := re.fullmatch("".join(parts), text, re.DOTALL):
                return Message(template, **{key: _field(key, value) for key, value in found.groupdict().items()})
    return text


def _field(key: str, text: str) -> str:
    if key == "name" and text in catalogue("zh")["names"]:
        return Name(text)
    # What is in quotes, and a file's name, are the user's own words.
    return text if key == "file" or text.startswith('"') else as_message(text)


@cache
def _templates() -> list[tuple[str, list[str]]]:
    """Each template with its literal pieces and fields in turn, the most particular first."""
    split = [(key, re.split(r"\{(\w+)\}", key)) for key in catalogue("zh")["text"] if has_words(key)]
    usable = [(key, pieces) for key, pieces in split if len(set(pieces[1::2])) == len(pieces[1::2])]
    return sorted(usable, key=lambda entry: -len("".join(entry[1][::2])))
