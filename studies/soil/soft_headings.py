"""A header's second reading: as one of the soft-ground fields, or as Young's modulus.

It is kept apart from the first, so that no word here can change what a model without these fields reads.
"""

import re
from dataclasses import replace
from functools import lru_cache

from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import MEASURES, SOFT_GROUND_FIELDS
from pilenet.studies.soil.headings import (
    MEANINGS,
    Heading,
    Token,
    not_understood,
    of_kind,
    qualifiers,
    tokenize,
    with_unit_details,
)
from pilenet.studies.soil.vocabulary import (
    COEFFICIENT,
    GAMMA,
    TERMS,
    TOTAL_STRESS_TEST,
    UNMISTAKABLE,
    WATER_TABLE,
    Kind,
    Vocabulary,
    term,
)
from pilenet.studies.tables.cells import quoted
from pilenet.studies.tables.units import is_foreign, unit_factor

VANE = "十字板|(?:field |shear |hand )?vane(?: test)?|fvt?|s u,? (?:f?v|vane)|c u,? (?:f?v|vane)"
_ALPHA = "c -? (?:α|alpha|alfa|a)"
_STRAIN = "(?:ε|eps(?:ilon)?)"
_CHARACTERISTIC = "(?: [,;]? k(?!/| pa| n/))?"
_PER_VOLUME = r" / \(? 1 \+ e [0o]? \)?"
_SIGMA = "(?:σ|sigma|sig)"
_RELOADING = "(?:re-? compression|swell(?:ing)?|rebound|reloading|unloading)"
_SECONDARY = "(?:secondary (?:compression|consolidation)|creep)"

_WORDS = {
    "youngs_modulus": "(?:变形|弹性|杨氏)模[量数]|young'?s?(?: modulus)?|(?:elastic|deformation) modulus|"
    "modulus of (?:elasticity|deformation)|e-? modulus",
    "compression_index": "压缩指数|(?:virgin )?compression index",
    "compression_ratio": "压缩比|(?:virgin )?compression ratio|modified compression index",
    "recompression_index": f"(?:回弹|再压缩|回弹再压缩|回胀)指数|{_RELOADING} index",
    "recompression_ratio": f"(?:回弹|再压缩)比|{_RELOADING} ratio|modified {_RELOADING} index",
    "secondary_index": f"(?:次固结|次压缩|二次压[缩密])[系指]数|(?:{COEFFICIENT})?{_SECONDARY}(?: index| coefficient)?",
    "secondary_strain": f"次固结应变[率系]?数?|(?:secondary|{_SECONDARY}) (?:strain|ratio)|modified {_SECONDARY} index",
    "ocr": "(?:超固结|过压密)比|over-? consolidation ratio|yield stress ratio",
    "pop": "pre-? overburden pressure|over-? consolidation (?:margin|difference)",
    "preconsolidation_stress": "(?:[先前]期固结|预压密)[压应]力|(?:pre-? consolidation|max(?:imum)? past) "
    "(?:stress|pressure)|pre-? consolidation|yield stress|pre-? cons?\\.? (?:stress|pressure)",
    "initial_stress": "(?:有效)?(?:自重|上覆|覆土)[压应]力|effective (?:overburden|vertical) (?:stress|pressure)|"
    "vertical effective stress",
    "undrained_strength": "(?:不固结)?不排水(?:抗剪|剪切|剪力|剪)?强度|十字板(?:抗剪|剪切|剪)?(?:试验)?强度|"
    "undrained (?:shear )?strength|vane (?:shear )?strength|(?:(?:field|shear|hand) )?vane",
    "ch": "水平固结系数",
    "strength_gradient": "强度(?:增长率|梯度)|strength (?:gradient|increase)",
    "free_draining": "(?:自由排水|[透排]水)层|自由排水|free-? drain(?:ing|age)|drain(?:ing|age) layer",
}
_SYMBOLS = {
    "youngs_modulus": "(?-i:E)(?:'? ,? (?:ref|k))?|e'? ref|e mod",
    "saturated_unit_weight": f"(?:{GAMMA}|g|y) ,? sat{_CHARACTERISTIC}",
    "saturated_density": "(?:ρ|rho) ,? sat",
    "dry_unit_weight": f"{GAMMA} (?:d|dry)",
    "compression_ratio": f"(?-i:CR)|c {_STRAIN} c|c c (?:e|{_STRAIN})|c c{_PER_VOLUME}",
    "compression_index": "c c",
    "recompression_ratio": f"rr|c {_STRAIN} [rs]|c r e|c [rs] {_STRAIN}|c (?:r|s|sw){_PER_VOLUME}",
    "recompression_index": "c (?:r|s|e|sw|ur)",
    "secondary_strain": f"{_ALPHA} [-,]? {_STRAIN}|c {_STRAIN} (?:α|alpha)|c sec|{_ALPHA} e?{_PER_VOLUME}",
    "secondary_index": f"{_ALPHA}(?: [-,]? e)?",
    "ocr": "ocr|ysr",
    "pop": "pop",
    "preconsolidation_stress": f"p '? c|p ' p|{_SIGMA} '? (?:p|c|v '? (?:y|m|max|p))",
    "initial_stress": f"{_SIGMA} (?:' v [0o]?|v [0o]? ' [0o]?)|p (?:' [0o]|[0o] ')",
    "ch": "c h",
    "undrained_strength": f"c uu|c undr|[sc] u(?: [0o]| ,? ref)?{_CHARACTERISTIC}|[sc] u,? f?v",
    "strength_gradient": "d [sc] u / d z|[sc] u ,? (?:inc(?:rease|rement)?|gradient)",
}
_LOOK_ALIKES = (
    (
        "undrained_strength",
        "无侧限抗压强度|unconfined compressi(?:ve|on) strength|q u",
        Message("qu, which is twice su"),
    ),
    ("secondary_index", f"{_ALPHA} e? / c c", Message("the ratio of Cα to Cc")),
    ("", "不均匀系数|曲率系数|级配|颗粒|uniformity|curvature|grading|灵敏度|sensitivity", ""),
)
_FILLERS = (
    "原状土?|[剪压]力|强度|固结|压缩|参数|是否|系数|undisturbed|intact|shear|strength|compressibility|consolidation|"
    "stress history|parameters?|index|coefficient|field|lab(?:oratory)?|oedometer|(?:un)?corrected|with depth|[?]"
)

SOFT_GROUND_VOCABULARY = Vocabulary(
    *(term(Kind.LOOK_ALIKE, field, pattern, about) for field, pattern, about in _LOOK_ALIKES),
    *(term(Kind.WORD, field, pattern) for field, pattern in _WORDS.items()),
    *(term(Kind.SYMBOL, field, pattern) for field, pattern in _SYMBOLS.items()),
    term(Kind.MODIFIER, "saturated", f"below {WATER_TABLE}|(?:地下)?水位以下"),
    term(Kind.MODIFIER, "undrained", "fvt?"),
    *TERMS,
    term(Kind.FILLER, "", _FILLERS),
)

# What a modifier makes of a field.
_MODIFIED = {
    ("saturated", "unit_weight"): "saturated_unit_weight",
    ("saturated", "density"): "saturated_density",
    ("dry", "unit_weight"): "dry_unit_weight",
    ("horizontal", "cv"): "ch",
    ("undrained", "cohesion"): "undrained_strength",
}
# For a field, the vaguer ones that a header may name as well: "Compression index Cc/(1+e0)" is the ratio.
_VAGUER = {
    "saturated_unit_weight": {"unit_weight", "density", "saturated_density"},
    "saturated_density": {"unit_weight", "density", "saturated_unit_weight"},
    "dry_unit_weight": {"unit_weight"},
    "youngs_modulus": {"modulus"},
    "compression_ratio": {"compression_index"},
    "recompression_ratio": {"recompression_index"},
    "secondary_strain": {"secondary_index"},
    "ch": {"cv", "recompression_index"},
    "base_strength": {"undrained_strength", "cohesion"},
    "undrained_strength": {"cohesion"},
    "strength_gradient": {"undrained_strength"},
}
_EXPECTED_MODIFIERS = {
    *((modifier, field) for (modifier, _), field in _MODIFIED.items()),
    ("undrained", "strength_gradient"),
    ("undrained", "base_strength"),
}
_AFTER_WORDS = {("CR", "recompression_index"), ("CR", "compression_ratio"), ("E0", "youngs_modulus")}
_SAME_BUT_FOR_UNIT = {
    "saturated_unit_weight": "saturated_density",
    "saturated_density": "saturated_unit_weight",
    "undrained_strength": "strength_gradient",
    "recompression_index": "ch",
}


@lru_cache(maxsize=4096)
def interpret_for_soft_ground(parts: tuple[str, ...]) -> Heading:
    """The soft-ground field that a header names, if any.

    >>> [interpret_for_soft_ground((header,)).field for header in ("Cr", "CR", "γsat (kN/m3)", "Cc (kPa)")]
    ['recompression_index', 'compression_ratio', 'saturated_unit_weight', None]
    """
    tokens = tokenize(parts, SOFT_GROUND_VOCABULARY)
    meanings = [token for token in of_kind(tokens, *MEANINGS) if token.kind is not Kind.EDGE]
    if not meanings or any(not token.value for token in meanings):
        return Heading()
    if any(each.value == "saturated" for each in tokens) and any(each.kind is Kind.WORD for each in tokens):
        # Alone, γs is the weight of the solids.
        tokens = tuple(each for each in tokens if not re.fullmatch(f"{GAMMA} ?s", each.text))
        meanings = [token for token in meanings if token in tokens]
    row = max(token.part for token in meanings)
    named = [token for token in meanings if token.part == row]
    if look_alikes := [token for token in named if token.kind is Kind.LOOK_ALIKE]:
        first = look_alikes[0]
        return Heading(first.value, look_alike=first.about) if first.value in SOFT_GROUND_FIELDS else Heading()
    heading = qualifiers(tokens)
    field = _field(tokens, named, heading.units)
    if field is None:
        return Heading()
    heading = with_unit_details(replace(heading, field=field), tokens, parts, row)
    fits = all(unit_factor(unit, MEASURES[field].unit) is not None or is_foreign(unit) for unit in heading.units)
    if heading.statistic == "scatter" or not (fits or of_kind(tokens, Kind.WORD)):
        return Heading()
    return replace(heading, doubt=_doubt(tokens, named, heading))


def _field(tokens: tuple[Token, ...], named: list[Token], units: tuple[str, ...]) -> str | None:
    words = [token for token in named if token.kind is Kind.WORD]
    field = (words or named)[0].value
    # A group's words narrow the meaning of a column under it; a group's symbol, such as the CU of a test, does not.
    for token in (*named, *of_kind(tokens, Kind.WORD)):
        if field in _VAGUER.get(token.value, ()):
            field = token.value
    for token in of_kind(tokens, Kind.MODIFIER):
        field = _MODIFIED.get((token.value, field), field)
    if units and (other := _SAME_BUT_FOR_UNIT.get(field)) and unit_factor(units[0], MEASURES[other].unit):
        field = other
    if field == "undrained_strength" and any(each.value == "base" for each in of_kind(tokens, Kind.EDGE)):
        field = "base_strength"
    return field if field in SOFT_GROUND_FIELDS else None


def _doubt(tokens: tuple[Token, ...], named: list[Token], heading: Heading) -> str:
    field = heading.field or ""
    for token in of_kind(tokens, Kind.MODIFIER):
        if token.value != "effective" and (token.value, field) not in _EXPECTED_MODIFIERS:
            return Message("{word} marks a special value", word=quoted(token.text))
    if field in ("undrained_strength", "base_strength"):
        tests = [
            each.text for each in tokens if each.kind is Kind.TEST and re.match(TOTAL_STRESS_TEST, each.text, re.I)
        ]
        tests += [each.text for each in named if each.text == "CU" and "cohesion" in (each.value for each in named)]
        if tests:
            return Message("{word} marks a special value", word=quoted(tests[0]))
    strays = [
        token
        for token in tokens
        if token.part >= named[0].part
        and (token.kind is Kind.UNKNOWN or (token.kind in MEANINGS and not _agrees(token, field, named)))
    ]
    return not_understood(strays) if strays else ""


def _agrees(token: Token, field: str, named: list[Token]) -> bool:
    if token.kind is Kind.EDGE:
        return (token.value, field) in (("top", "undrained_strength"), ("base", "base_strength"))
    if field == "youngs_modulus" and token.value == "modulus":
        return not (token.kind is Kind.WORD or UNMISTAKABLE.fullmatch(token.text))
    # Two symbols, as in ch/cv or su/c, make a ratio.
    symbols = {each.value for each in named if each.kind is Kind.SYMBOL}
    if token.kind is Kind.SYMBOL and token.value in ("cv", "cohesion") and field in symbols:
        return False
    # After its words, a symbol may be in either case, and E0 is no void ratio.
    if any(each.kind is Kind.WORD for each in named) and (token.text.upper(), field) in _AFTER_WORDS:
        return True
    return token.value == field or token.value in _VAGUER.get(field, ())
