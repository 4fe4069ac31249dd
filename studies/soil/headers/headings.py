"""What one column's header means.

A header is believed only if every word of it is understood. A header with a word left over is doubtful.
"""

import re
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import LABELS, MEASURES, MISTAKEN_FOR, SOFT_GROUND_FIELDS
from pilenet.studies.soil.headers import vocabulary
from pilenet.studies.soil.headers.vocabulary import Kind
from pilenet.studies.soil.messages import NOT_UNDERSTOOD
from pilenet.studies.soil.table import Heading
from pilenet.studies.tables.cells import fold, is_missing, quoted
from pilenet.studies.tables.units import DEPTH_UNITS, LEVEL_UNITS, is_foreign, is_unit, unit_factor, unit_key

_LONGEST = 160
_HAN = "\u4e00-\u9fff"
_PRIMES = str.maketrans(dict.fromkeys("′’‘`ʹʼ", "'") | {"_": " ", "ϕ": "φ"})
_PUNCTUATION = re.compile(r"[\s()\[\]{}【】〔〕,;:/'*^.、·=&-]+")
_STRAY = re.compile(rf"[{vocabulary.LATIN}]+|[\d.]+|.", re.IGNORECASE)
# The kinds of token that can decide a field, the strongest first.
MEANINGS = (Kind.WORD, Kind.SYMBOL, Kind.LOOK_ALIKE, Kind.EDGE, Kind.DATUM, Kind.LETTER)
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


@lru_cache(maxsize=4096)
def interpret(parts: tuple[str, ...]) -> Heading:
    """The meaning of a header, given the text of each of its rows from the top.

    >>> heading = interpret(("压缩指标", "压缩模量 Es1-2（MPa）"))
    >>> heading.field, heading.units, heading.certain
    ('modulus', ('MPa',), True)
    >>> [interpret((header,)).field for header in ("Young's modulus Es", "Cr", "CR", "Cc (kPa)")]
    ['youngs_modulus', 'recompression_index', 'compression_ratio', None]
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
def tokenize(parts: tuple[str, ...]) -> tuple[Token, ...]:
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
        if matches := [(match, term) for term in vocabulary.TERMS if (match := term.pattern.match(text, position))]:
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
    if len(cell) > 24 or not vocabulary.ANY_STATISTIC.search(re.sub(f"(?<=[{_HAN}]) ", "", fold(cell))):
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
        for rank, (field, pattern) in enumerate(vocabulary.LABEL_PATTERNS):
            if pattern.fullmatch(reading):
                return Heading(field, rank=rank)
    return None


def of_kind(tokens: tuple[Token, ...], *kinds: Kind) -> list[Token]:
    return [token for token in tokens if token.kind in kinds]


def unknown_words(tokens: tuple[Token, ...], field: str | None) -> list[Token]:
    known = "soft-ground filler" if field in SOFT_GROUND_FIELDS else None
    return [token for token in of_kind(tokens, Kind.UNKNOWN) if token.value != known]


def _measure(tokens: tuple[Token, ...], parts: tuple[str, ...]) -> Heading:
    tokens = _with_symbols_explained(_with_capital_m(tokens))
    heading = Heading(
        units=tuple(token.text.replace("^", "") for token in of_kind(tokens, Kind.UNIT)),
        statistic=_statistic(tokens),
        test=" ".join(token.text for token in of_kind(tokens, Kind.TEST)),
    )
    if not of_kind(tokens, *MEANINGS):
        return _with_unit_details(heading, tokens, parts, len(parts) - 1)
    source = _deciding_token(tokens)
    field = _field(tokens, source, heading.units)
    heading = _with_unit_details(replace(heading, field=field), tokens, parts, source.part)
    if field is None:
        return heading
    for token in of_kind(tokens, Kind.LOOK_ALIKE):
        if token.part >= source.part or token.value == field or {token.value, field} <= _WEIGHTS:
            return replace(heading, field=token.value, look_alike=token.about)
    for token in tokens:
        pair = (token.value, field)
        if about := MISTAKEN_FOR.get(pair) or (token.kind is not Kind.SYMBOL and vocabulary.VETOES.get(pair)):
            return replace(heading, look_alike=about)

    # Unknown words in a row above the meaning name a group of columns, and are no reason for doubt.
    strays = [token for token in unknown_words(tokens, field) if token.part >= source.part]
    meanings = [token for token in of_kind(tokens, *MEANINGS) if token.part >= source.part]
    strays += [token for token in meanings if not _agrees(token, source, field, meanings)]
    if (source.kind is Kind.LETTER and strays) or not _fits(field, source, heading, tokens):
        return replace(heading, field=None)
    if special := _special_words(tokens, field):
        return replace(heading, doubt=Message("{word} marks a special value", word=quoted(special[0])))
    if heading.statistic == "scatter":
        return replace(heading, look_alike=Message("a count or a measure of scatter"))
    if source.kind is Kind.DATUM:
        return replace(heading, doubt=Message("it does not say whether it is the top or the base"))
    if strays:
        words = "".join(token.text + " " * token.text.isascii() for token in strays).strip()
        doubt = Message(NOT_UNDERSTOOD, words=quoted(words))
        return replace(heading, doubt=doubt, rival=source.kind is not Kind.EDGE and field not in SOFT_GROUND_FIELDS)
    return heading


def _with_capital_m(tokens: tuple[Token, ...]) -> tuple[Token, ...]:
    """M is the constrained modulus where a unit follows it. Alone, it is metres or the critical-state ratio."""
    units = of_kind(tokens, Kind.UNIT)
    if len(units) < 2 or units[0].text != "M" or unit_factor(units[1].text, "m") is not None:
        return tokens
    return tuple(token._replace(kind=Kind.SYMBOL, value="modulus") if token is units[0] else token for token in tokens)


def _with_symbols_explained(tokens: tuple[Token, ...]) -> tuple[Token, ...]:
    """A symbol with several meanings takes the one that the header's words give it."""
    saturated = any(each.value == "saturated" for each in tokens)

    def explained(token: Token) -> Token:
        symbol = token.text.upper().replace(" ", "")
        for word in of_kind(tokens, Kind.WORD):
            # Under a group's words, e0 and Cr keep their own meanings.
            is_near = token.part == word.part or (word.value not in SOFT_GROUND_FIELDS and token.value != "void_ratio")
            # Alone, γs is the weight of the solids.
            is_weight = saturated and symbol in ("ΓS", "GAMMAS")
            if is_weight or (is_near and symbol in vocabulary.SYMBOLS_AFTER_WORDS.get(word.value, ())):
                return token._replace(kind=Kind.SYMBOL, value=word.value)
        return token

    return tuple(map(explained, tokens))


def _statistic(tokens: tuple[Token, ...]) -> str:
    # "Design parameters for the east abutment" above a column is a title, not a statistic.
    titles = {token.part for token in of_kind(tokens, Kind.UNKNOWN)} - {
        token.part for token in of_kind(tokens, *MEANINGS)
    }
    named = [token for token in of_kind(tokens, Kind.STATISTIC) if token.value != "design" or token.part not in titles]
    return named[-1].value if named else ""


def _deciding_token(tokens: tuple[Token, ...]) -> Token:
    """The token that decides the field: words before symbols, and a lower row before the group above it."""
    meanings = of_kind(tokens, *MEANINGS)
    lowest = max((token.part for token in meanings if token.kind not in (Kind.EDGE, Kind.LETTER)), default=0)
    # Soft-ground columns often stand in groups, such as Cr under "Compression index", so there the lowest row decides.
    if any(token.value in SOFT_GROUND_FIELDS for token in meanings):
        meanings = [token for token in meanings if token.part >= lowest]
    return min(meanings, key=lambda token: (MEANINGS.index(token.kind), -token.part))


def _field(tokens: tuple[Token, ...], source: Token, units: tuple[str, ...]) -> str | None:
    if source.kind in (Kind.EDGE, Kind.DATUM):
        return _position(tokens, units)
    field = source.value
    # A group's words narrow the meaning of a column under it; a group's symbol, such as the CU of a test, does not.
    for token in (
        *(each for each in of_kind(tokens, Kind.SYMBOL) if each.part >= source.part),
        *of_kind(tokens, Kind.WORD),
    ):
        if field in vocabulary.VAGUER.get(token.value, ()):
            field = token.value
    for token in of_kind(tokens, Kind.MODIFIER):
        field = vocabulary.MODIFIED.get((token.value, field), field)
    if units and (other := vocabulary.DECIDED_BY_UNIT.get(field)) and unit_factor(units[0], MEASURES[other].unit):
        field = other
    if field == "undrained_strength" and any(each.value == "base" for each in of_kind(tokens, Kind.EDGE)):
        field = "base_strength"
    return field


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


def _agrees(token: Token, source: Token, field: str, meanings: list[Token]) -> bool:
    """Whether another word or symbol of the header can stand for the same field."""
    if token.kind in (Kind.EDGE, Kind.DATUM):
        end_of_strength = (token.value, field) in (("top", "undrained_strength"), ("base", "base_strength"))
        return source.kind in (Kind.EDGE, Kind.DATUM) or field == "ground_level" or end_of_strength
    if token.value == field or {token.value, field} <= _WEIGHTS:
        return True
    if field not in SOFT_GROUND_FIELDS:
        return source.kind is Kind.WORD and (token.kind is Kind.LETTER or (token.value, field) == ("cv", "cohesion"))
    if (token.value, field) == ("modulus", "youngs_modulus"):
        return not (token.kind is Kind.WORD or vocabulary.UNMISTAKABLE.fullmatch(token.text))
    # Two symbols, as in ch/cv or su/c, make a ratio.
    symbols = {each.value for each in meanings if each.kind is Kind.SYMBOL}
    is_ratio = token.kind is Kind.SYMBOL and token.value in ("cv", "cohesion") and field in symbols
    return not is_ratio and token.value in vocabulary.VAGUER.get(field, ())


def _fits(field: str, source: Token, heading: Heading, tokens: tuple[Token, ...]) -> bool:
    """Whether a symbol with other meanings, such as a or Cu, has the unit and the company of this one."""
    wanted = MEASURES[field].unit
    # A foreign unit is let through, to be refused by name.
    unit_fits = all(is_foreign(unit) or unit_factor(unit, wanted) is not None for unit in heading.units)
    if field in SOFT_GROUND_FIELDS:
        return all(each.value != "other test" for each in tokens) and (unit_fits or bool(of_kind(tokens, Kind.WORD)))
    if source.kind is not Kind.LETTER:
        return True
    if heading.units:
        return unit_fits and "%" not in heading.units
    return field not in ("compressibility", "unit_weight", "friction_angle") or bool(of_kind(tokens, Kind.INTERVAL))


def _special_words(tokens: tuple[Token, ...], field: str) -> list[str]:
    """The words that mark a value as not the usual one, such as "residual", or a consolidated test beside su."""
    special = [
        token.text
        for token in of_kind(tokens, Kind.MODIFIER)
        if token.value not in vocabulary.HARMLESS_MODIFIERS
        and (token.value, field) not in vocabulary.EXPECTED_MODIFIERS
    ]
    if field in ("undrained_strength", "base_strength"):
        has_cohesion = any(each.value == "cohesion" for each in tokens)
        special += [
            each.text for each in of_kind(tokens, Kind.TEST) if re.match(vocabulary.TOTAL_STRESS_TEST, each.text, re.I)
        ]
        special += [each.text for each in tokens if each.text == "CU" and has_cohesion]
    return special


def _with_unit_details(heading: Heading, tokens: tuple[Token, ...], parts: tuple[str, ...], first: int) -> Heading:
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
    unknown = [*unknown_words(tokens, heading.field), *of_kind(tokens, Kind.SCALED_UNIT)]
    unknown = [token for token in unknown if token.part >= first]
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
