"""What each symbol of the hand calculations means. One symbol means one thing, since they all share a report."""

import re
from collections.abc import Iterable

from pilenet.solvers.messages import Listed, Message, Name

SYMBOL = re.compile(r"(?<![0-9])[A-Za-zΑ-ω][A-Za-zΑ-ω0-9_]*")
FUNCTIONS = frozenset({"π", "sqrt", "exp", "min", "max", "sin", "cos", "asin", "tan", "log10"})
# A value that is worked out again under other loads has its symbol, an underscore and one of these.
FACTORED, PERMANENT = "d", "p"

# A symbol that only ever reads an input takes that input's name, and is here only if prose or a figure uses it.
# A # stands for the number of a layer, or of a part of the shaft.
MEANINGS: dict[str, str] = {
    "D": Name("cap_diameter"),
    "d": Name("pile_diameter"),
    "bp": Name("pile_width"),
    "H": Name("fill_height"),
    "L": Name("pile_length"),
    "s": Name("spacing"),
    "γ": Name("fill_unit_weight"),
    "φ": Name("fill_friction_angle"),
    "fE": Name("modulus_factor"),
    "A": Message("area that one pile serves"),
    "Ac": Message("area of the pile's concrete"),
    "Af": Message("section of fill between that point and the nearer toe"),
    "Ar": Message("section of fill that must lie on the wrap's return"),
    "Arg": Message("section of fill on the return that holds a slip's pull"),
    "a": Message("side of the cap, as a square of equal area"),
    "ag": Message("area of geogrid"),
    "ax": Message("area of the sheet across"),
    "Bb": Message("width from toe to toe"),
    "Bp": Message("width that has piles"),
    "Cc": Message("arching coefficient"),
    "CR": Message("compression ratio"),
    "c": Message("cohesion of the layer"),
    "ch": Message("horizontal coefficient of consolidation"),
    "cv": Message("vertical coefficient of consolidation"),
    "E": Message("share of the load on the caps"),
    "Ecap": Message("share of the load that arches onto the caps, by the code"),
    "Ecrown": Message("share of the load on the caps, if the arch yields at its crown"),
    "Es": Message("constrained modulus"),
    "e": Message("void ratio at a stress"),
    "F": Message("factor of safety against a circular slip"),
    "Ff": Message("factor of safety of the fill's face"),
    "Fl": Message("punching force"),
    "Fn": Message("drag on the pile"),
    "Fn#": Message("drag from one part of the shaft"),
    "Fsq": Message("load on the square between four caps"),
    "Fst": Message("load on the strips between caps"),
    "fak": Message("characteristic bearing capacity of the layer"),
    "h": Message("thickness of the layer's part"),
    "h0": Message("effective depth of the cap"),
    "h2": Message("height of the plane arches"),
    "h3": Message("height of the domes"),
    "ha": Message("thickness above the water table"),
    "hb": Message("thickness below the water table"),
    "hg": Message("height of the arch"),
    "Harch": Message("height of fill for a complete arch"),
    "Hmin": Message("least height of fill"),
    "Hr": Message("height of fill on the wrap's return"),
    "hs": Message("height of the fill that shears"),
    "hw": Message("depth below the water table"),
    "I": Message("share of the load that reaches the base of the log"),
    "I1": Message("first integral of the domes' load"),
    "I2": Message("second integral of the domes' load"),
    "J": Message("stiffness of all the geogrid's layers"),
    "J0": Message("short-term stiffness of the geogrid"),
    "Jm": Message("stiffness in the less stiff direction"),
    "Jt0": Message("short-term stiffness of the sheet across"),
    "Kp": Message("coefficient of passive earth pressure"),
    "k": Message("term for the weight of fill under the dome"),
    "ks": Message("rise of the undrained strength with depth"),
    "L2": Message("width under the plane arches"),
    "L3": Message("width under the domes"),
    "Lp": Message("greatest distance from the toe to the outer caps"),
    "Lr": Message("least length of the wrap's return"),
    "Lw": Message("length of sheet priced for the wrap at each edge"),
    "lc": Message("overhang of the cap"),
    "lp": Message("length of piles"),
    "M": Message("bending moment in the cap"),
    "MR": Message("bending resistance of the cap"),
    "Mp": Message("bending moment in a pile"),
    "m": Message("share of the ground that the piles cover"),
    "mc": Message("share of the ground that the caps cover"),
    "N": Message("factored force in the pile"),
    "Nq": Message("bearing capacity factor, by slip lines"),
    "Nt": Message("bearing factor of the tip's layer"),
    "n": Message("stress ratio"),
    "np": Message("number of piles"),
    "OCR": Message("overconsolidation ratio"),
    "P2": Message("first coefficient of the plane arches"),
    "P3": Message("first coefficient of the domes"),
    "Pa": Message("outward thrust of the fill"),
    "POP": Message("preconsolidation stress less the stress at rest"),
    "p0": Message("permanent load"),
    "pc": Message("stress on the cap"),
    "ps": Message("stress on the soil between the caps"),
    "pt": Message("stress that the domes hand to the plane arches"),
    "Q": Message("load on one pile"),
    "Q2": Message("second coefficient of the plane arches"),
    "Q3": Message("second coefficient of the domes"),
    "q": Message("load on the crest"),
    "qb#": Message("tip resistance of one layer"),
    "qpk": Message("ultimate tip resistance of the layer"),
    "qs": Message("stress on the geogrid between the caps"),
    "qsik": Message("ultimate shaft friction of the layer"),
    "R": Message("radius of the slip circle"),
    "RR": Message("recompression ratio"),
    "Ra": Message("allowable load, from the ground below the neutral plane"),
    "Rb": Message("ultimate resistance of the tip"),
    "Rl": Message("punching resistance"),
    "Rp": Message("resistance of the pile's section"),
    "Rs": Message("ultimate friction on the whole shaft"),
    "Rs#": Message("friction on one part of the shaft"),
    "r": Message("share of the permanent load that full arching leaves between the caps"),
    "r1": Message("first stress ratio of the arch"),
    "r2": Message("second stress ratio of the arch"),
    "rt": Message("roughness of the tip"),
    "S": Message("total settlement"),
    "Sa": Message("compression of the soil above the tips"),
    "Sd": Message("driving force along the arc"),
    "Sp": Message("shortening of the pile"),
    "Sr": Message("resistance of the soil along the arc"),
    "St": Message("penetration of the tip"),
    "sd": Message("diagonal of the grid"),
    "se": Message("spacing of the square grid of equal area"),
    "su": Message("undrained strength"),
    "su#": Message("undrained strength of one layer"),
    "Tal": Message("long-term strength of the geogrid"),
    "Tal_t": Message("long-term strength of the sheet across"),
    "Tb": Message("bond of the geogrid outside the slip"),
    "Tbe": Message("bond of the geogrid beyond the outer piles"),
    "Tbr": Message("bond of the longest return that the fill has room for"),
    "Tbs": Message("bond of the geogrid under the slope"),
    "Tds": Message("tension from lateral spreading"),
    "Te": Message("tension to be anchored at the edge"),
    "Tg": Message("pull of the reinforcement on the slip"),
    "Th": Message("horizontal tension, if the geogrid carried all that is on it"),
    "Tm": Message("tension in the geogrid, with the soil's support"),
    "Tmax": Message("most that the reinforcement can pull"),
    "Trp": Message("tension from sagging to the strain limit"),
    "Ts": Message("tension from sagging, at the geogrid's own stiffness"),
    "Ts0": Message("tension from sagging, at the short-term stiffness"),
    "Tt": Message("tension from sagging in the sheet across"),
    "Tt0": Message("tension from sagging in the sheet across, at its short-term stiffness"),
    "Tult": Message("short-term strength of all the geogrid's layers"),
    "Tx": Message("tension from sagging, across the embankment"),
    "uc": Message("perimeter of the cap"),
    "ug": Message("utilisation of the geogrid"),
    "um": Message("perimeter of the punching section"),
    "up": Message("perimeter of the pile"),
    "ut": Message("utilisation of the sheet across"),
    "V": Message("vertical force at a cap's edge, with no support from the soil"),
    "Vq": Message("force at a cap's edge, if the geogrid carried all that is on it"),
    "vc": Message("volume of the caps"),
    "vp": Message("volume of the piles' concrete"),
    "WT": Message("line load on the geogrid between two caps"),
    "w": Message("mean sag, if the geogrid carried all that is on it"),
    "x1": Message("where the circle leaves the ground, from the toe"),
    "x2": Message("where the circle enters the fill, from the toe"),
    "xc": Message("the circle's centre, from the toe"),
    "xg": Message("where the circle cuts the geogrid, from the toe"),
    "xn": Message("depth of the concrete in compression"),
    "yc": Message("the circle's centre, above the ground"),
    "zb": Message("depth of the log"),
    "zn": Message("depth of this check's neutral plane"),
    "zs": Message("depth that the circle reaches"),
    "zw": Message("depth of the weak layer"),
    "αs": Message("share of the stress that each metre of fill sheds onto the caps"),
    "β#": Message("friction coefficient of one layer"),
    "βc": Message("load on the cap over that on the soil, if the arch yields at the cap"),
    "βh": Message("factor for the cap's thickness"),
    "γs": Message("unit weight of the layer"),
    "γsat": Message("saturated unit weight of the layer"),
    "Δ0": Message("slip at the head: the soil's settlement less the caps'"),
    "Δ1": Message("slip that these movements leave"),
    "Δa": Message("slip over which the arch builds up"),
    "Δσ": Message("added stress"),
    "δ": Message("width of the cap over the spacing"),
    "εc": Message("creep strain"),
    "η": Message("factor for the punching section's shape"),
    "θa": Message("angle of the active wedge to the vertical"),
    "λ1": Message("first shape parameter of the arch"),
    "λ2": Message("second shape parameter of the arch"),
    "σ": Message("stress at the base of the fill"),
    "σ0": Message("effective stress at rest"),
    "σb": Message("effective stress at the base of the log"),
    "σc": Message("preconsolidation stress"),
    "σh": Message("added stress in the soil, just below the caps"),
    "σL": Message("effective stress at the tip"),
    "σm": Message("stress that the line load is taken from"),
    "σs": Message("stress between the caps, by the code"),
    "σt#": Message("total stress at the base of one layer"),
    "σv": Message("effective stress at the middle of the layer's part"),
    "φs": Message("friction angle of the layer"),
    "χ": Message("exponent of the arch"),
    "ω": Message("angle of the slip lines at the tip"),
}


def meaning_of(symbol: str) -> str | None:
    """
    >>> meaning_of("Rs3"), meaning_of("Tds_d"), meaning_of("Z")
    ('friction on one part of the shaft', 'tension from lateral spreading, factored', None)
    """
    plain, _, mark = symbol.rpartition("_")
    if mark in (FACTORED, PERMANENT) and plain in MEANINGS:
        template = "{meaning}, factored" if mark == FACTORED else "{meaning}, under the permanent load"
        return Message(template, meaning=MEANINGS[plain])
    return MEANINGS.get(symbol) or MEANINGS.get(re.sub(r"\d+$", "#", symbol))


def symbols_in(formula: str) -> list[str]:
    return [symbol for symbol in dict.fromkeys(SYMBOL.findall(formula)) if symbol not in FUNCTIONS]


def subscripted(symbol: str) -> tuple[str, str]:
    """A symbol's letter and its subscript, as they are printed.

    >>> subscripted("Trp_d"), subscripted("RFcr"), subscripted("max")
    (('T', 'rp,d'), ('RF', 'cr'), ('max', ''))
    """
    letter = symbol if symbol in FUNCTIONS else re.findall("^(?:RF|CR|RR|OCR|POP|Δσ|.)", symbol)[0]
    return letter, symbol.removeprefix(letter).strip("_").replace("_", ",")


def where(symbols: Iterable[str]) -> str:
    """A sentence that defines those of the symbols that are known.

    >>> where(["A", "and", "Q"])
    'Symbols: A, area that one pile serves; Q, load on one pile.'
    """
    known = [
        Message("{symbol}, {meaning}", symbol=each, meaning=MEANINGS[each]) for each in symbols if each in MEANINGS
    ]
    return Message("Symbols: {definitions}.", definitions=Listed(known, "; ")) if known else ""


def symbols_of_rules(rules: Iterable[str]) -> list[str]:
    """The symbols in some limits of a method's range, such as "s ≤ 2.5 m", less their units and words."""
    return symbols_in(" ".join(re.sub(r" m$|, .*", "", rule) for rule in rules))


def rules_in(text: object) -> list[str]:
    """The limits of a method's range that a message quotes, however deep in it."""
    fields = text.fields if isinstance(text, Message) else {}
    return (
        list(fields["rules"].items)
        if "rules" in fields
        else [rule for each in fields.values() for rule in rules_in(each)]
    )


def with_symbols_defined(warning: str) -> str:
    """A warning, followed by the symbols of any rules that it quotes."""
    symbols = where(symbols_of_rules(rules_in(warning)))
    return Listed([warning, symbols], " ") if symbols else warning
