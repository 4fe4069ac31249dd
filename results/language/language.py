"""The report's words in one language. English is the source; what a catalogue lacks stays in English."""

import math
import re
import tomllib
from functools import cache, cached_property
from importlib.resources import files

from pilenet.results.plain import format_number
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Quantity

LANGUAGES = ("en", "zh")

_FIELD = re.compile(r"\{(\w+)(?::(\w+))?\}")
_WORD = re.compile("[a-z]{3}")  # what has none is a formula
_COMPOUND_NAMES = (
    (re.compile(r"layer(?P<number>\d+)_(?P<name>.+)"), "Layer {number} {name}"),
    (re.compile(r"highest_(?P<name>.+)"), "Highest {name}"),
    (re.compile(r"lowest_(?P<name>.+)"), "Lowest {name}"),
)


@cache
def catalogue(code: str) -> dict[str, dict[str, str]]:
    """The tables of all the language's files, merged."""
    tables: dict[str, dict[str, str]] = {}
    for file in sorted(files("pilenet.results.language").joinpath(code).iterdir(), key=str):
        for name, table in tomllib.loads(file.read_text(encoding="utf-8")).items():
            tables.setdefault(name, {}).update(table)
    return tables


class Language:
    """`model` settles the names that mean different things in different models."""

    def __init__(self, code: str = "en", model: str = "") -> None:
        if code not in LANGUAGES:
            raise InputError(f'there is no report in the language "{code}". {suggest(str(code), LANGUAGES)}')
        self.code = code
        self.model = model
        self.untranslated: set[str] = set()
        self._tables = catalogue(code)

    def __call__(self, text: str, /, **fields: object) -> str:
        """The report's own text, with its {fields} filled in.

        >>> Language("zh")("Layer {number}", number=3)
        '第 3 层'
        """
        template = self._look_up("text", text, text)
        return template.format(**fields) if fields else template

    def sentence(self, english: str) -> str:
        """Text that was written elsewhere with its numbers in it, such as a warning."""
        if self.code == "en" or not english:
            return english
        if isinstance(english, Message) and english.template in self._tables["text"]:
            return self(english.template, **{key: self._field(value) for key, value in english.fields.items()})
        if english in self._tables["sentences"]:
            return self._tables["sentences"][english]
        for pattern, translation in self._patterns:
            if found := pattern.fullmatch(english):
                return self._fill(translation, found)
        if _WORD.search(english):
            self.untranslated.add(english)
        return english

    def name(self, name: str) -> str:
        """What engineers call an input, an output or a priced item.

        >>> Language().name("layer3_modulus")
        'Layer 3 modulus'
        """
        for pattern, text in _COMPOUND_NAMES:
            if found := pattern.fullmatch(name):
                inner = self.name(found["name"])
                return self(text, **found.groupdict() | {"name": inner.lower() if self.code == "en" else inner})
        if name.endswith("_utilisation"):
            return self("{check} utilisation", check=self.check(name.removesuffix("_utilisation")))
        own = self._tables["names"].get(f"{self.model}.{name}")
        return own or self._look_up("names", name, _spelt_out(name))

    def meaning(self, quantity: Quantity) -> str:
        """Nothing where the name says it all."""
        if any(pattern.fullmatch(quantity.name) for pattern, _ in _COMPOUND_NAMES):
            return ""
        meaning = self._look_up("meanings", quantity.meaning, quantity.meaning)
        return "" if meaning.lower() == self.name(quantity.name).lower() else meaning

    def check(self, name: str) -> str:
        return self._look_up("checks", name, _spelt_out(name))

    def unit(self, unit: str) -> str:
        return "" if unit == "-" else self._tables.get("units", {}).get(unit, unit)

    def label(self, quantity: Quantity) -> str:
        """For an axis or a column: the name and the unit."""
        name, unit = self.name(quantity.name), self.unit(quantity.unit)
        return f"{name} ({unit})" if unit else name

    def value(self, quantity: Quantity, value: float | str, digits: int = 4) -> str:
        """A decoded value. A choice that a user named, such as a product, stays as typed."""
        if isinstance(value, str):
            return self._tables.get("choices", {}).get(f"{quantity.name}.{value}", value)
        return number(value, digits)

    def amount(self, quantity: Quantity, value: float | str, digits: int = 4) -> str:
        return f"{self.value(quantity, value, digits)} {self.unit(quantity.unit)}".strip().replace(" °", "°")

    def join(self, items: list[str]) -> str:
        return self(", ").join(items)

    def _field(self, value: object) -> object:
        if isinstance(value, Listed):
            return self.join([str(self._field(item)) for item in value.items])
        if isinstance(value, Name):
            return self.name(value)
        return self.sentence(value) if isinstance(value, Message) else value

    def _look_up(self, table: str, key: str, english: str) -> str:
        found = self._tables.get(table, {}).get(key)
        if found is None and self.code != "en":
            self.untranslated.add(key)
        return english if found is None else found

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], str]]:
        """In the catalogue's order, which has the more particular first."""
        patterns = []
        for english, translation in self._tables["sentences"].items():
            pieces = re.split(r"\{(\w+)\}", english)
            if len(pieces) > 1:
                parts = (f"(?P<{piece}>.+?)" if odd % 2 else re.escape(piece) for odd, piece in enumerate(pieces))
                patterns.append((re.compile("".join(parts), re.DOTALL), translation))
        return patterns

    def _fill(self, translation: str, found: re.Match[str]) -> str:
        def field(place: re.Match[str]) -> str:
            text = found[place[1]]
            if place[2] == "names":
                return self.join([f"{self.name(name)} {name}" for name in text.split(", ")])
            if place[2] == "each":
                return self.join([self.sentence(item) for item in text.split(" and ")])
            return str(getattr(self, place[2])(text)) if place[2] else text

        return _FIELD.sub(field, translation)


def number(value: float, digits: int = 4) -> str:
    """
    >>> number(-0.123456), number(math.inf), number(math.nan), number(17100000.0)
    ('−0.1235', '∞', '–', '17100000')
    """
    if math.isnan(value):
        return "–"
    return format_number(float(value) + 0.0, digits).replace("inf", "∞").replace("-", "−")


def digits_against(value: float, limit: float) -> int:
    """Enough digits that a value which is not at its limit does not seem to be, or to be on its other side.

    >>> number(100.004, digits_against(100.004, 100))
    '100.004'
    """
    for digits in range(4, 17):
        shown = float(f"{value:.{digits}g}")
        if (shown > limit, shown < limit) == (value > limit, value < limit):
            return digits
    return 17


def _spelt_out(name: str) -> str:
    return name.replace("_", " ").capitalize()
