"""What one column's header means.

A header is believed only if every word of it is understood. One with a word left over is a doubt, never a match.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import LABELS, MEASURES
from pilenet.studies.soil.vocabulary import (
    ANY_STATISTIC,
    HARMLESS_MODIFIERS,
    LABEL_PATTERNS,
    LATIN,
    VETOES,
    VOCABULARY,
    Kind,
    Vocabulary,
)
from pilenet.studies.tables.cells import fold, is_missing, quoted
from pilenet.studies.tables.units import DEPTH_UNITS, LEVEL_UNITS, is_foreign, is_unit, unit_factor, unit_key

_LONGEST = 160
_HAN = "\u4e00-\u9fff"
_PRIMES = str.maketrans(dict.fromkeys("′’‘`ʹʼ", "'") | {"_": " ", "ϕ": "φ"})
_PUNCTUATION = re.compile(r"[\s()\[\]{}【】〔〕,;:/'*^.、·=&-]+")
_STRAY = re.compile(rf"[{LATIN}]+|[\d.]+|.", re.IGNORECASE)
MEANINGS = (Kind.WORD, Kind.SYMBOL, Kind.LETTER, Kind.LOOK_ALIKE, Kind.LOOK_ALIKE_SYMBOL, Kind.EDGE, Kind.DATUM)
# Anywhere else, "in" is the English word.
_INCHES = re.compile(r"(?<=[(\[])in\.?(?=[)\]])|^in\.?$", re.IGNORECASE)
_WEIGHTS = {"unit_weight", "density"}
# Fields so small that a negative power of ten in the header can only multiply the cells.
_SMALL = ("cv", "ch", "secondary_index", "secondary_strain")


class Token(NamedTuple):
    kind: Kind
    value: str
    text: str
    part: int  # which of the header's rows it starts in
    about: str = ""


@dataclass(frozen=True)
class Heading:
    """A header's meaning. `field` is what the column holds, resembles (see `look_alike`) or may hold (see `doubt`)."""

    field: str | None = None
    look_alike: str = ""
    doubt: str = ""
    # Whether a doubtful column may well be the right one, so that no other is taken in its place unasked.
    rival: bool = False
    units: tuple[str, ...] = ()
    # A power of ten that stands with the unit, as in 10⁻³ cm²/s.
    scale: float = 1.0
    # Text that may be a unit but is none that we know.
    unknown_unit: str = ""
    statistic: str = ""
    test: str = ""
    rank: int = 0

    @property
    def certain(self) -> bool:
        return self.field is not None and not self.look_alike and not self.doubt


@lru_cache(maxsize=4096)
def interpret(parts: tuple[str, ...]) -> Heading:
    """The meaning of a header, given the text of each of its rows from the top.

    >>> heading = interpret(("压缩指标", "压缩模量 Es1-2（MPa）"))
    >>> heading.field, heading.units, heading.certain
    ('modulus', ('MPa',), True)
    >>> interpret(("Young's modulus Es",)).certain
    False
    """
    if not parts or max(map(len, parts)) > _LONGEST:
        return Heading()
    tokens = tokenize(parts)
    heading = _measure(tokens, parts)
    if heading.certain and _label(parts[-1:]) is None:
        return heading
    named = tuple(part for part in parts if not is_unit(part))
    return _label(named) or _label(named[-1:]) or (heading if heading.field else _label(named[:1])) or heading


@lru_cache(maxsize=4096)
def tokenize(parts: tuple[str, ...], vocabulary: Vocabulary = VOCABULARY) -> tuple[Token, ...]:
    text, starts = "", []
    for part in parts:
        # Chinese headers are spaced out and broken over lines and rows anywhere.
        plain = re.sub(f"(?<=[{_HAN}]) (?=[{_HAN}])", "", fold(part[:_LONGEST]).translate(_PRIMES))
        plain = _INCHES.sub("inch", plain)
        text += "" if re.fullmatch(f"[{_HAN}]{{2}}", text[-1:] + plain[:1]) else " "
        starts.append(len(text))
        text += plain
    tokens = []
    position = 0
    while position < len(text):
        if gap := _PUNCTUATION.match(text, position):
            position = gap.end()
            continue
        row = sum(start <= position for start in starts) - 1
        if vocabulary.any_term.match(text, position):
            matches = [(match, term) for term in vocabulary.terms if (match := term.pattern.match(text, position))]
            match, term = max(matches, key=lambda pair: pair[0].end())
            tokens.append(Token(term.kind, term.value, match[0].strip(), row, term.about))
        else:
            match = _STRAY.match(text, position)
            assert match is not None
            tokens.append(Token(Kind.UNKNOWN, "", match[0], row))
        position = match.end()
    return tuple(tokens)


def is_header_text(cell: str) -> bool:
    """Whether a cell reads as a piece of a header, such as a unit, a symbol or 平均值."""
    if is_missing(cell) or len(cell) > _LONGEST:
        return False
    kinds = {token.kind for token in tokenize((cell,))}
    return interpret((cell,)).certain or not kinds & {Kind.UNKNOWN, Kind.SCALED_UNIT} and bool(kinds - {Kind.INTERVAL})


def statistic_of(cell: str) -> str:
    """The kind of statistic that a cell names and nothing else, or an empty text."""
    if len(cell) > 24 or not ANY_STATISTIC.search(re.sub(f"(?<=[{_HAN}]) ", "", fold(cell))):
        return ""
    tokens = [token for token in tokenize((cell,)) if token.kind is not Kind.FILLER]
    kinds = [token.kind for token in tokens]
    # A Chinese report puts the symbol after the name: 标准差σ.
    return tokens[0].value if kinds[:1] == [Kind.STATISTIC] and (len(kinds) == 1 or _has_symbol(cell)) else ""


def _has_symbol(cell: str) -> bool:
    return re.fullmatch(f"[{_HAN} ]+[^{_HAN}]{{1,6}}", fold(cell)) is not None


def _label(parts: tuple[str, ...]) -> Heading | None:
    text = re.sub(r"[\W_]", "", fold(" ".join(parts)).lower().replace("#", "no"))
    # A bilingual header says the same thing twice.
    for reading in (text, re.sub(f"[^{_HAN}]", "", text), re.sub(f"[{_HAN}]", "", text)):
        for rank, (field, pattern) in enumerate(LABEL_PATTERNS):
            if pattern.fullmatch(reading):
                return Heading(field, rank=rank)
    return None


def of_kind(tokens: tuple[Token, ...], *kinds: Kind) -> list[Token]:
    return [token for token in tokens if token.kind in kinds]


def qualifiers(tokens: tuple[Token, ...]) -> Heading:
    """What a header says besides its field."""
    return Heading(
        units=tuple(token.text.replace("^", "") for token in of_kind(tokens, Kind.UNIT)),
        statistic=_statistic(tokens),
        test=" ".join(token.text for token in of_kind(tokens, Kind.TEST)),
    )


def not_understood(tokens: list[Token]) -> Message:
    words = "".join(token.text + " " * token.text.isascii() for token in tokens).strip()
    return Message("{words} is not understood there", words=quoted(words))


def _measure(tokens: tuple[Token, ...], parts: tuple[str, ...]) -> Heading:
    tokens = _with_capital_m(tokens)
    heading = qualifiers(tokens)
    meanings = of_kind(tokens, *MEANINGS)
    if not meanings:
        return with_unit_details(heading, tokens, parts, len(parts) - 1)
    field, source = _field(tokens, heading.units)
    heading = with_unit_details(replace(heading, field=field), tokens, parts, source.part)
    if field is None:
        return heading
    modifiers = of_kind(tokens, Kind.MODIFIER)
    for token in of_kind(tokens, Kind.LOOK_ALIKE):
        if token.part >= source.part or token.value == field or {token.value, field} <= _WEIGHTS:
            return replace(heading, field=token.value, look_alike=token.about)
    if source.kind is Kind.LOOK_ALIKE_SYMBOL:
        return replace(heading, look_alike=source.about)
    for token in modifiers:
        if about := VETOES.get((token.value, field)):
            return replace(heading, look_alike=about)

    # Unknown words in a row above the meaning name a group of columns, and are no reason for doubt.
    strays = [token for token in of_kind(tokens, Kind.UNKNOWN) if token.part >= source.part]
    others = [token for token in meanings if token.part >= source.part and _contradicts(token, source, field)]
    if source.kind is Kind.LETTER and (strays or others or not _letter_fits(field, heading, tokens)):
        return replace(heading, field=None)
    if special := [token for token in modifiers if token.value not in HARMLESS_MODIFIERS]:
        return replace(heading, doubt=Message("{word} marks a special value", word=quoted(special[0].text)))
    if heading.statistic == "scatter":
        return replace(heading, look_alike=Message("a count or a measure of scatter"))
    if source.kind is Kind.DATUM:
        return replace(heading, doubt=Message("it does not say whether it is the top or the base"))
    if strays or others:
        return replace(heading, doubt=not_understood(strays + others), rival=source.kind is not Kind.EDGE)
    return heading


def _with_capital_m(tokens: tuple[Token, ...]) -> tuple[Token, ...]:
    """M is the constrained modulus where a unit follows it. Alone, it is metres or the critical-state ratio."""
    units = of_kind(tokens, Kind.UNIT)
    if len(units) < 2 or units[0].text != "M" or unit_factor(units[1].text, "m") is not None:
        return tokens
    return tuple(token._replace(kind=Kind.SYMBOL, value="modulus") if token is units[0] else token for token in tokens)


def _statistic(tokens: tuple[Token, ...]) -> str:
    # "Design parameters for the east abutment" above a column is a title, not a statistic.
    titles = {token.part for token in of_kind(tokens, Kind.UNKNOWN)} - {
        token.part for token in of_kind(tokens, *MEANINGS)
    }
    named = [token for token in of_kind(tokens, Kind.STATISTIC) if token.value != "design" or token.part not in titles]
    return named[-1].value if named else ""


def _field(tokens: tuple[Token, ...], units: tuple[str, ...]) -> tuple[str | None, Token]:
    """The field, and the token that decides it: words before symbols, and a lower row before the group above it."""
    symbols = of_kind(tokens, Kind.SYMBOL)
    # "Modulus E" is Young's: the bare word says less than the symbol.
    vague = [token for token in symbols if token.text.lower() in ("modulus", "模量")]
    for candidates in (
        of_kind(tokens, Kind.WORD),
        [token for token in symbols if token not in vague],
        of_kind(tokens, Kind.LOOK_ALIKE_SYMBOL),
        vague,
        of_kind(tokens, Kind.LOOK_ALIKE),
        of_kind(tokens, Kind.EDGE),
        of_kind(tokens, Kind.DATUM),
        of_kind(tokens, Kind.LETTER),
    ):
        if candidates:
            source = max(candidates, key=lambda token: token.part)
            break
    if source.kind in (Kind.EDGE, Kind.DATUM):
        return _position(tokens, units), source
    if source.value in _WEIGHTS and units:
        # Engineers say "density" of kN/m³ and 容重 of t/m³, so the unit decides.
        for name in _WEIGHTS:
            if unit_factor(units[0], MEASURES[name].unit) is not None:
                return name, source
    return source.value, source


def _position(tokens: tuple[Token, ...], units: tuple[str, ...]) -> str | None:
    edges = {token.value for token in of_kind(tokens, Kind.EDGE)}
    datums = [token.value for token in of_kind(tokens, Kind.DATUM)]
    for datum, spellings in (("depth", DEPTH_UNITS), ("level", LEVEL_UNITS)):
        datums += [datum for unit in units if unit_key(unit) in map(unit_key, spellings)]
    datum = datums[-1] if datums else "depth"
    words = {token.text.lower() for token in of_kind(tokens, Kind.EDGE)}
    if edges >= {"top", "base"} or words == {"from", "to"}:
        return "depth_range" if datum == "depth" else None
    return f"{'top' if 'top' in edges else 'base'}_{datum}"


def _contradicts(token: Token, source: Token, field: str) -> bool:
    if token.kind in (Kind.EDGE, Kind.DATUM):
        return source.kind not in (Kind.EDGE, Kind.DATUM) and field != "ground_level"
    if token.kind in (Kind.LETTER, Kind.LOOK_ALIKE_SYMBOL):
        another = token.value != field or (token.kind is Kind.LOOK_ALIKE_SYMBOL and token is not source)
        return source.kind is not Kind.WORD and another
    if field == "cohesion" and token.value == "cv":
        return source.kind is not Kind.WORD
    return token.value != field and not {token.value, field} <= _WEIGHTS


def _letter_fits(field: str, heading: Heading, tokens: tuple[Token, ...]) -> bool:
    wanted = MEASURES[field].unit
    if heading.units:
        unit = heading.units[0]
        # A foreign unit is let through, to be refused by name.
        return is_foreign(unit) or (unit_factor(unit, wanted) is not None and unit != "%")
    return field not in ("compressibility", "unit_weight", "friction_angle") or bool(of_kind(tokens, Kind.INTERVAL))


def with_unit_details(heading: Heading, tokens: tuple[Token, ...], parts: tuple[str, ...], first: int) -> Heading:
    """Find a power of ten, and whatever may be a unit that we do not know, from the header's row `first` down."""
    scale = 1.0
    for token, following in zip(tokens, (*tokens[1:], None), strict=False):
        if token.kind is not Kind.POWER:
            continue
        exponent = int(re.sub(r"^\D*(10|1e)|[ ^]", "", token.text.lower()))
        # "mv × 10⁴ (m²/kN)" may mean either way round. In "(10⁻⁴ m²/kN)" the power is part of the unit.
        joined = following and re.search(
            rf"{re.escape(token.text)}[ ·*]*{re.escape(following.text)}", fold(" ".join(parts))
        )
        small = exponent < 0 and heading.field in _SMALL
        with_unit = following and following.kind is Kind.UNIT
        if not ((with_unit and (joined or small)) or (small and MEASURES[heading.field or ""].unit == "-")):
            return replace(heading, unknown_unit=token.text)
        scale *= 10.0**exponent
    unknown = [token for token in of_kind(tokens, Kind.UNKNOWN, Kind.SCALED_UNIT) if token.part >= first]
    for token, following in zip(tokens, tokens[1:], strict=False):
        if token in unknown and token.text[0].isdigit() and token.kind is Kind.UNKNOWN and following.kind is Kind.UNIT:
            if f"{token.text}{following.text}" in fold("".join(parts)).replace(" ", ""):
                return replace(heading, unknown_unit=f"{token.text} {following.text}")
    if unknown and not heading.units:
        bracketed = re.findall(r"[(\[/]([^()\[\]]+)", fold(" ".join(parts[first:])))
        for text in (*bracketed, *map(fold, parts[first + 1 :]), *(t.text for t in of_kind(tokens, Kind.SCALED_UNIT))):
            if any(token.text in text for token in unknown):
                return replace(heading, unknown_unit=text.strip())
    return replace(heading, scale=scale)


def is_label(heading: Heading) -> bool:
    return heading.field in LABELS
