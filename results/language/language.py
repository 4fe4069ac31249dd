"""Words text in one language, by looking up its templates. English is the source; what a catalogue lacks stays so."""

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
# A field, which stays; or a study file's words: a key with its choice, a table, or a key alone.
_STUDY_WORDS = re.compile(
    r"""\{[^{}]*\}|(?P<setting>[a-z][a-z_]+)[ ]=[ ](?:"(?P<choice>\w+)"|(?P<switch>true|false))|\[(?P<table>[a-z]+)\]
    |(?P<key>[a-z]{2,}(?:_[a-z]+)+|jiang2019)""",
    re.VERBOSE | re.ASCII,
)
_SPACE_BY_CHINESE = re.compile(r"(?<=[\u3000-\u9fff\uff00-\uffef“”]) (?=[\u3000-\u9fff\uff00-\uffef“”])")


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
    >>> without_specs("{count:,} piles")
    '{count} piles'
    """
    return re.sub(r"(?<!\{)\{(\w+)[:!][^{}]*\}", r"{\1}", template)


def has_words(template: str) -> bool:
    """Whether a template needs a translation. A formula, or a mere arrangement of fields, does not."""
    return bool(re.search(r"[A-Za-z][a-z]{2}|\b(at|in|is|no|of|or|to)\b", re.sub(r"\{[^{}]*\}", "", template)))


class Language:
    """`model` settles the names that mean different things in different models."""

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
                return "" if is_the_name else self._without_keys(meaning)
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
        template = self._without_keys(template, starts_sentence=not mid_sentence)
        if not message.fields:
            return template
        fields, before = {}, ""
        for literal, name, spec, conversion in _FORMATTER.parse(message.template):
            before += literal
            if name:
                value = message.fields[name]
                if isinstance(value, str):
                    value = self.render(value, mid_sentence=not before.endswith(". ") if before else mid_sentence)
                fields[name] = format(_FORMATTER.convert_field(value, conversion), spec or "")
                before += fields[name]
        return template.format(**fields)

    def _choice(self, key: str, choice: str) -> str:
        choices = self._tables["choices"]
        return choices.get(
            f"{key}.{choice}", choices.get(choice, choice) if choice in ("true", "false") else str(choice)
        )

    def _without_keys(self, text: str, *, starts_sentence: bool = False) -> str:
        """The terminal names a study file's keys, since its reader types them. A report's reader does not.

        >>> Language()._without_keys("Flatten side_slope, or set geogrid_wrapped = true.")
        'Flatten side slope, or set “Geogrid wrapped: yes”.'
        """

        def worded(found: re.Match[str]) -> str:
            if key := found["setting"]:
                if key == "model":
                    return self.render(Name(found["choice"]), mid_sentence=True)
                choice = self._choice(key, found["choice"] or found["switch"])
                return self("“{name}: {choice}”", name=self.name(key), choice=choice)
            if key := found["table"]:
                return f"“{self.name(key)}”"
            if not (key := found["key"]):
                return found[0]
            before, names = text[: found.start()], catalogue("zh")
            is_check = key in names["checks"] and key not in names["names"]
            name = Message("{check} check", check=CheckName(key)) if is_check else Name(key)
            return self.render(name, mid_sentence=not before.endswith(". ") if before else not starts_sentence)

        reworded = _STUDY_WORDS.sub(worded, text)
        return text if reworded == text else _SPACE_BY_CHINESE.sub("", reworded)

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
