"""Puts text into one language, by looking up its templates. What a catalogue lacks stays in English."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any

from pilenet.results.language.text import BriefMeaning, CheckName, Choice, Meaning, Unit, label
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Quantity

LANGUAGES = ("en", "zh")

_FORMATTER = Formatter()
_LAYER_INPUT = re.compile(r"layer(\d+)_(.+)")


@cache
def catalogue(code: str) -> dict[str, dict[str, str]]:
    """The tables of all the language's files, merged. The templates of [text] lose their format specs."""
    tables: dict[str, dict[str, str]] = {}
    for file in sorted(files("pilenet.results.language").joinpath(code).iterdir(), key=str):
        for name, table in tomllib.loads(file.read_text(encoding="utf-8")).items():
            tables.setdefault(name, {}).update(table)
    return tables | {"text": {without_specs(key): without_specs(text) for key, text in tables["text"].items()}}


def without_specs(template: str) -> str:
    """
    >>> without_specs("{count:,} piles at {key:side_slope}")
    '{count} piles at {key:side_slope}'
    """
    return re.sub(r"(?<!\{)\{(?!key:)(\w+)[:!][^{}]*\}", r"{\1}", template)


def has_words(template: str) -> bool:
    """Whether a template needs a translation. A formula, or a mere arrangement of fields, does not."""
    return bool(re.search(r"[A-Za-z][a-z]{2}|\b(at|in|is|no|of|or|to)\b", re.sub(r"\{[^{}]*\}", "", template)))


class Language:
    """`model` chooses between names that mean different things in different models."""

    def __init__(self, code: str = "en", model: str = "") -> None:
        if code not in LANGUAGES:
            raise InputError(f'there is no report in the language "{code}". {suggest(str(code), LANGUAGES)}')
        self.code = code
        self.model = model
        self.untranslated: set[str] = set()
        self._tables = catalogue(code)

    def render(self, text: str, *, mid_sentence: bool = False) -> str:
        """Any text of `text.py` or `solvers/messages.py`, in this language. A plain string stays as it is.

        >>> message = Message("Layer {number:d} {name}", number=3, name=Name("thickness"))
        >>> Language("en").render(message), Language("zh").render(message)
        ('Layer 3 thickness', '第 3 层层厚')
        """
        match text:
            case Message():
                return self._message(text, mid_sentence)
            case Listed():
                is_list = text.separator != " "
                return (
                    self._tables["text"]
                    .get(text.separator, text.separator)
                    .join(
                        self.render(item, mid_sentence=is_list if place else mid_sentence)
                        for place, item in enumerate(text.items)
                    )
                )
            case Name() | CheckName():
                name = self.name(text) if isinstance(text, Name) else self._look_up("checks", text, _spelt_out(text))
                return name[0].lower() + name[1:] if mid_sentence and name[1:2].islower() else name
            case Unit():
                return self._tables.get("units", {}).get(text, str(text))
            case Choice():
                # A case of an envelope is named by its inputs.
                named = (each for each in text.quantity.choices if isinstance(each, Listed) and each == str(text))
                return self.render(next(named, "")) or self._choice(text.quantity.name, text)
            case Meaning():
                meaning = "" if _compound(text.quantity.name) else self._look_up("meanings", text, str(text))
                meaning = re.split("[;；]", meaning)[0] if isinstance(text, BriefMeaning) else meaning
                is_the_name = _words(meaning) <= _words(self.name(text.quantity.name))
                return "" if is_the_name else meaning
        return text

    def __call__(self, template: str, /, **fields: Any) -> str:
        """Short for rendering a `Message` at once, as a figure does."""
        return self.render(Message(template, **fields))

    def name(self, key: str) -> str:
        """What engineers call an input, an output or a priced item.

        >>> Language().name("layer3_modulus")
        'Layer 3 modulus'
        """
        if compound := _compound(key):
            return self.render(compound)
        return self._tables["names"].get(f"{self.model}.{key}") or self._look_up("names", key, _spelt_out(key))

    def unit(self, symbol: str) -> str:
        return "" if symbol == "-" else self.render(Unit(symbol))

    def label(self, quantity: Quantity) -> str:
        return self.render(label(quantity))

    def _message(self, message: Message, mid_sentence: bool) -> str:
        key = without_specs(message.template)
        template = self._look_up("text", key, key) if has_words(key) else self._tables["text"].get(key, key)
        if not message.fields and "{key:" not in template:
            return template
        formats = {name: (spec, conversion) for _, name, spec, conversion in _FORMATTER.parse(message.template)}
        text = ""
        for literal, name, typed, _ in _FORMATTER.parse(template):
            text += literal
            is_mid_sentence = not text.endswith(". ") if text else mid_sentence
            if name == "key" and typed:
                text += self.render(self._study_words(typed), mid_sentence=is_mid_sentence)
            elif name:
                value, (spec, conversion) = message.fields[name], formats[name]
                if isinstance(value, str):
                    value = self.render(value, mid_sentence=is_mid_sentence)
                text += format(_FORMATTER.convert_field(value, conversion), spec or "")
        return text

    def _choice(self, key: str, choice: str) -> str:
        choices = self._tables["choices"]
        return choices.get(
            f"{key}.{choice}", choices.get(choice, choice) if choice in ("true", "false") else str(choice)
        )

    def _study_words(self, typed: str) -> str:
        """A report's words for a {key:…} field: a study file's table, a key with its choice, or a key alone.

        >>> Language()("Flatten {key:side_slope}, or set {key:geogrid_wrapped = true}.")
        'Flatten side slope, or set “Geogrid wrapped: yes”.'
        """
        if typed.startswith("["):
            return f"“{self.name(typed.strip('[]'))}”"
        key, _, choice = typed.replace('"', "").partition(" = ")
        if key == "model":
            return Name(choice)
        known = catalogue("zh")  # the only one that lists every name
        is_check = key in known["checks"] and key not in known["names"]
        name = Message("{check} check", check=CheckName(key)) if is_check else Name(key)
        return self("“{name}: {choice}”", name=self.render(name), choice=self._choice(key, choice)) if choice else name

    def _look_up(self, table: str, key: str, english: str) -> str:
        found = self._tables.get(table, {}).get(key)
        if found is None and self.code != "en":
            self.untranslated.add(key)
        return english if found is None else found


def _compound(key: str) -> Message | None:
    """The name of a key that is made from another."""
    if found := _LAYER_INPUT.fullmatch(key):
        return Message("Layer {number} {name}", number=found[1], name=Name(found[2]))
    if key.startswith(("highest_", "lowest_")):
        end, _, name = key.partition("_")
        return Message("Highest {name}" if end == "highest" else "Lowest {name}", name=Name(name))
    if key.endswith("_utilisation"):
        return Message("{check} utilisation", check=CheckName(key.removesuffix("_utilisation")))
    return None


def _words(text: str) -> set[str]:
    return set(text.lower().split()) - {"a", "of", "the"}


def _spelt_out(key: str) -> str:
    return key.replace("_", " ").capitalize()
