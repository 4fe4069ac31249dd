"""The words and symbols of soil-table headers, in Chinese and English.

Patterns match folded text in any case, the longest at each place winning, and of equals the first. A space in a pattern
is optional. To read another header, add its words here and a case to the header tests.
"""

import re
from dataclasses import dataclass
from enum import Enum, auto

from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import NOT_BULK, UNDRAINED, YOUNG
from pilenet.studies.tables.units import UNIT_PATTERN


class Kind(Enum):
    WORD = auto()  # names a field, and outranks symbols
    SYMBOL = auto()
    LETTER = auto()  # a symbol with other common meanings, believed only where nothing speaks against it
    LOOK_ALIKE = auto()  # another quantity, whatever else the header says
    MODIFIER = auto()
    EDGE = auto()
    DATUM = auto()
    STATISTIC = auto()
    TEST = auto()
    UNIT = auto()
    SCALED_UNIT = auto()  # "100 kPa": the stress of a test, or a unit in old tables
    POWER = auto()
    INTERVAL = auto()  # the stress range of a test
    FILLER = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Term:
    """A known word. `value` is the field for words, symbols and look-alikes. `about` says what a look-alike is."""

    kind: Kind
    value: str
    pattern: re.Pattern[str]
    about: str = ""


LATIN = "a-zà-öù-ž"


def _term(kind: Kind, value: str, pattern: str, about: str = "") -> Term:
    # A Latin word must end where the pattern does.
    ending = f"(?:(?<![a-z])|(?![{LATIN}]))"
    return Term(kind, value, re.compile(f"(?:{pattern.replace(' ', ' ?')}){ending}", re.IGNORECASE), about)


_ALLOWABLE = Message("an allowable resistance, about half of the ultimate one")
_PHI = "(?:φ|phi|ø|ф|∅)"
GAMMA = "(?:γ|gamma|ɣ)"
_WATER_TABLE = "(?:the )?(?:(?:ground )?water(?: table| level)?|phreatic (?:level|line|surface)|g?w[lt])"
_COEFFICIENT = r"coeff?(?:icient|\.)? (?:of )?"
VANE = "十字板|(?:field |shear |hand )?vane(?: test)?|fvt?|s u,? (?:f?v|vane)|c u,? (?:f?v|vane)"
_ALPHA = "c -? (?:α|alpha|alfa|a)"
_STRAIN = "(?:ε|eps(?:ilon)?)"
_CHARACTERISTIC = "(?: [,;]? k(?!/| pa| n/))?"
_PER_VOLUME = r" / \(? 1 \+ e [0o]? \)?"
_SIGMA = "(?:σ|sigma|sig)"
_RELOADING = "(?:re-? compression|swell(?:ing)?|rebound|reloading|unloading)"
_SECONDARY = "(?:secondary (?:compression|consolidation)|creep)"

_WORDS = {
    "thickness": "层厚度?|厚度|thickness|thick|thk",
    "ground_level": "(?:孔口|地面|地表)(?:标高|高程)|ground (?:surface )?(?:level|elevation)|surface level|loca gl",
    "unit_weight": "重度|容重|(?:总|统体)?单位重(?!度)量?|重力密度|"
    "(?:unit|volumetric|specific) (?:weight|wt)|weight density|bulk weight",
    "density": "(?:质量)?密度|(?:mass )?density",
    "modulus": "(?:侧限)?压缩模[量数]|侧限模量|(?:constrained|oedometer|oedometric|compression|confined|1-?d) modulus",
    "mv": f"体积压缩系数|(?:{_COEFFICIENT})?vol(?:ume|\\.)? (?:compressibility|change)(?: coefficient)?",
    "compressibility": f"压缩系数|{_COEFFICIENT}compressibility|compression coefficient",
    "void_ratio": "孔隙比|voids? ratio",
    "cohesion": "[黏粘内凝]聚力|[黏粘]结力|cohesion(?: intercept)?",
    "friction_angle": "内?[摩磨]擦角|(?:internal )?friction angle|angle of (?:internal )?friction|"
    "angle of shear(?:ing)? resistance",
    "poisson": "[泊柏卜波]松比|poisson'?s?(?: ratio)?",
    "cv": f"(?:固结|压密)系数|{_COEFFICIENT}consolidation|consolidation coefficient",
    # Alone, fs and fp may be a cone's readings, and 侧阻力 or 承载力 may be ultimate or allowable.
    "qsik": "(?:极限(?:侧土?|桩侧)?|桩侧极限)摩?阻力(?:标准值 f s)?|(?:侧土?)?摩?阻力标准值|侧摩?阻力 q sik|"
    "(?:unit|ultimate) (?:shaft|skin) (?:friction|resistance)",
    "qpk": "(?:极限桩?端|桩端极限端?)阻力(?:标准值 f p)?|桩?端阻力(?:标准值| q pk)|end bearing(?: resistance)?|"
    "(?:unit|ultimate) (?:tip|base|end) resistance",
    "fak": "(?:地基土?)?承载力(?:特征值| f ak)|allowable bearing (?:pressure|capacity)|characteristic bearing value",
    "beta": "负摩阻力?系数(?: ξ n?)?",
    "youngs_modulus": "(?:变形|弹性|杨氏)模[量数]|young'?s?(?: modulus)?|(?:elastic|deformation) modulus|"
    "modulus of (?:elasticity|deformation)|e-? modulus",
    "compression_index": "压缩指数|(?:virgin )?compression index",
    "compression_ratio": "压缩比|(?:virgin )?compression ratio|modified compression index",
    "recompression_index": f"(?:回弹|再压缩|回弹再压缩|回胀)指数|{_RELOADING} index",
    "recompression_ratio": f"(?:回弹|再压缩)比|{_RELOADING} ratio|modified {_RELOADING} index",
    "secondary_index": f"(?:次固结|次压缩|二次压[缩密])[系指]数|"
    f"(?:{_COEFFICIENT})?{_SECONDARY}(?: index| coefficient)?",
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
    "ground_level": r"g\.?l|egl",
    "unit_weight": f"{GAMMA}(?: (?:b|bulk|t|k|0|n|i|unsat)(?!/m))?|{GAMMA}m|[gy] unsat",
    "density": "(?:ρ|rho)(?: (?:b|bulk|0))?",
    "modulus": "e si?|e'? oed|modulus|模量",
    "mv": "m v",
    "compressibility": "a v",
    "void_ratio": "(?-i:e) [0o]",
    "cohesion": "c(?:'? (?:k(?! pa| n/)|d|q|cq|cu|peak)|(?:'|,|\\s) ref)?",
    "friction_angle": f"{_PHI}(?:'? (?:k|d|q|c|cq|cu|cv|cs|crit|p|pk|peak))?",
    "poisson": "ν|nu",
    "cv": "c v",
    "qsik": "q (?:sik|sk|ik|s)",
    "qpk": "q (?:pk|b)",
    "fak": "f ak",
    "beta": "β|beta",
}
# Symbols with one meaning only, whatever words stand over them.
UNMISTAKABLE = re.compile("e'? ?oed|m ?v|q ?(sik|pk)|f ?ak", re.IGNORECASE)
_LETTERS = {
    "thickness": "hi?",
    "unit_weight": "r|y",
    "compressibility": "a|α",
    "void_ratio": "(?-i:e)",
    "friction_angle": "friction",
    "poisson": "μ|v",
}
_LOOK_ALIKES = (
    ("modulus", "e'? (?:u|50|ur)|(?-i:E) [0o]", YOUNG),
    (
        "modulus",
        "(?:回弹|剪切|旁压|体积)模量|(?:shear|bulk|pressuremeter|subgrade) modulus",
        Message("another kind of modulus"),
    ),
    ("unit_weight", f"{GAMMA} (?:'|w|s|sub)|(?:ρ|rho) (?:'|d|dry|w|s)", NOT_BULK),
    (
        "unit_weight",
        "比重|(?:相对|颗粒|土粒)密度|specific gravity|(?:relative|particle) density|density index",
        NOT_BULK,
    ),
    ("unit_weight", "g s", NOT_BULK),
    (
        "undrained_strength",
        "无侧限抗压强度|unconfined compressi(?:ve|on) strength|q u",
        Message("qu, which is twice su"),
    ),
    ("secondary_index", f"{_ALPHA} e? / c c", Message("the ratio of Cα to Cc")),
    ("cohesion", "compression constant|压缩常数", Message("a compression constant")),
    ("friction_angle", f"{_PHI} uu?", UNDRAINED),
    (
        "friction_angle",
        f"摩擦系数|friction coefficient|tan {_PHI}|dilat(?:ion|ancy)|外摩擦角|休止角|repose",
        Message("not the friction angle"),
    ),
    ("qsik", "q (?:sia|sa)", _ALLOWABLE),
    ("qpk", "q pa", _ALLOWABLE),
    ("base_depth", "孔深|水位|(?:ground )?water|final depth|sample|取样", Message("not a layer boundary")),
)

_MODIFIERS = {
    "dry": "干|dry",
    "buoyant": "浮|buoyant|submerged",
    "effective": "有效(?:应力)?|effective(?: stress)?",
    "undrained": "不固结不排水剪?|不排水剪?|十字板|无侧限|undrained|uu|short-? term|(?:shear )?vane|unconfined|fvt?",
    "allowable": "特征值|[容允]许值?|allowable",
    "saturated": f"饱和|saturated|sat|below {_WATER_TABLE}|(?:地下)?水位以下",
    "disturbed": "残余|重塑|residual|res|remou?lded",
    "unloading": "回弹|再压缩|卸荷|unload(?:ing)?|reload(?:ing)?",
    "horizontal": "水平向?|径向|horizontal|radial",
    "elsewhere": "界面|桩土|抗拔|锚杆|interface|wall|uplift|anchor",
    "treated": "复合|(?:加固|处理)后|composite|treated|improved",
    "factored": "factored",
}
# A modifier turns a field into another field,
MODIFIED = {
    ("saturated", "unit_weight"): "saturated_unit_weight",
    ("saturated", "density"): "saturated_density",
    ("dry", "unit_weight"): "dry_unit_weight",
    ("horizontal", "cv"): "ch",
    ("undrained", "cohesion"): "undrained_strength",
}
# or into a look-alike, described here. Any other that is not harmless makes a value that the user must choose.
WEIGHTS = ("unit_weight", "density", "saturated_unit_weight", "saturated_density")
VETOES = {
    **{(word, field): NOT_BULK for word in ("dry", "buoyant", "effective") for field in WEIGHTS},
    **{(word, "friction_angle"): UNDRAINED for word in ("undrained", "undrained_strength")},
    **{("undrained", field): Message("an undrained value, not a drained one") for field in ("modulus", "poisson")},
    **{("allowable", field): _ALLOWABLE for field in ("qsik", "qpk")},
}
HARMLESS_MODIFIERS = {"effective", "allowable"}
EXPECTED_MODIFIERS = {
    *((modifier, field) for (modifier, _), field in MODIFIED.items()),
    ("undrained", "strength_gradient"),
    ("undrained", "base_strength"),
}
# For a field, the vaguer ones that a header may name as well: "Compression index Cc/(1+e0)" is the ratio.
VAGUER = {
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
# After a field's words, these symbols in capitals stand for that field, as in 孔隙比 E0.
SYMBOLS_AFTER_WORDS = {
    "recompression_index": ("CR",),
    "compression_ratio": ("CR",),
    "cohesion": ("CC",),
    **dict.fromkeys(("modulus", "youngs_modulus", "void_ratio"), ("E", "E0", "EO")),
}
# Engineers say "density" of kN/m³ and 容重 of t/m³. A field becomes its partner here if the unit is the partner's.
DECIDED_BY_UNIT = {
    "unit_weight": "density",
    "density": "unit_weight",
    "saturated_unit_weight": "saturated_density",
    "saturated_density": "saturated_unit_weight",
    "undrained_strength": "strength_gradient",
    "recompression_index": "ch",
}

STATISTICS = {
    "design": "(?:建议|推荐|设计|采用)(?:取?值)?|design|recommended|adopted",
    "mean": "(?:(?:厚度)?加权)?平均值?|加权值|当量值|均值|一般值|(?:weighted )?(?:mean|average)|avg|ave|best estimate",
    "range": "范围值?|区间值?|range",
    "extreme": "最[大小]值?|[大小]值平均值?|max(?:imum)?|min(?:imum)?|(?:lower|upper) bound|(?-i:[LU]B)",
    "standard": "标准值|试验值",
    "characteristic": "characteristic|char",
    "scatter": r"标准差|变异系数|修正系数|(?:统计|样本)(?:个数|数量?|频数)|[个组频]数|"
    r"count|st(?:andar)?d\.? dev(?:iation)?|cov",
}

# Shear tests that give total-stress values.
TOTAL_STRESS_TEST = "(?:固结|直剪|直接)?快剪|固快|固结不排水剪?|总应力(?:指标)?|consolidated undrained|total stress"
_TESTS = f"{TOTAL_STRESS_TEST}|慢剪|直剪|三轴剪?|固结排水剪?|"
_TESTS += "triaxial|shear box|direct shear|peak|critical state|constant volume|"
# A pile type pairs qsik with qpk as a test pairs c with φ.
_TESTS += "(?:混凝土)?预制桩|(?:预应力|phc)?管桩|(?:[钻冲挖]孔|沉管)?灌注桩|(?:driven|bored|cfa) piles?"
_FILLERS = (
    "天然|湿|初始|[岩地]?土?层|分层|地基土?|桩周?|[土的值至]|试验|指标|抗剪强度|单位|竖向|垂直|"
    f"非饱和|(?:地下)?水位以上|unsat(?:urated)?|above {_WATER_TABLE}|"
    "bulk|total|natural|moist|wet|initial|in-? situ|drained|vertical|ultimate|layer|stratum|strata|soil|geol|"
    "of|the|in|at|for|values?|units?|stiffness"
)
# These words are fillers beside a soft-ground field only: "Shear strength c" may well be undrained.
_SOFT_GROUND_FILLERS = (
    "原状土?|[剪压]力|强度|固结|压缩|参数|是否|系数|undisturbed|intact|shear|strength|compressibility|consolidation|"
    "stress history|parameters?|index|coefficient|field|lab(?:oratory)?|oedometer|(?:un)?corrected|with depth|[?]"
)
# Beside these, Cu and Cc are not soft-ground fields.
_OTHER_TESTS = "不均匀系数|曲率系数|级配|颗粒|uniformity|curvature|grading|灵敏度|sensitivity"
_NUMBER = r"\d+(?:\.\d+)?"
POWER = r"(?:[x×*] )?(?:10 (?:\^ -?|-)|1e-?)\d"

TERMS = (
    *(_term(Kind.LOOK_ALIKE, field, pattern, about) for field, pattern, about in _LOOK_ALIKES),
    *(_term(Kind.WORD, field, pattern) for field, pattern in _WORDS.items()),
    _term(Kind.UNIT, "", UNIT_PATTERN.replace(" ", r"\s")),
    *(_term(Kind.SYMBOL, field, pattern) for field, pattern in _SYMBOLS.items()),
    *(_term(Kind.LETTER, field, pattern) for field, pattern in _LETTERS.items()),
    *(_term(Kind.MODIFIER, name, pattern) for name, pattern in _MODIFIERS.items()),
    *(_term(Kind.STATISTIC, name, pattern) for name, pattern in STATISTICS.items()),
    _term(Kind.EDGE, "top", "顶[板面部]?|起始?|top|from"),
    _term(Kind.EDGE, "base", "底[板面部]?|终?止|base|bottom"),
    _term(Kind.EDGE, "to", "to"),
    _term(Kind.DATUM, "depth", "深度?|埋深|depths?|bgl"),
    _term(Kind.DATUM, "level", "标高|高程|(?:reduced )?levels?|elev(?:ation)?|el|rl|a?od"),
    _term(Kind.TEST, "", _TESTS),
    _term(Kind.POWER, "", POWER),
    _term(Kind.INTERVAL, "", r"(?:1[-~\s]+2|2[-~\s]+4)(?![\d.])|\d{2,3} [-~] \d{2,4}(?: kpa(?!\^?-1))?"),
    _term(Kind.INTERVAL, "", r"0\.\d+ [-~] \d\.\d+(?: mpa(?!\^?-1))?|[2-8] [-~] \d(?!\d)"),
    _term(Kind.SCALED_UNIT, "", rf"{_NUMBER} (?:kpa|mpa|pa|m|cm|mm)"),
    _term(Kind.FILLER, "", _FILLERS),
    _term(Kind.UNKNOWN, "soft-ground filler", _SOFT_GROUND_FILLERS),
    _term(Kind.UNKNOWN, "other test", _OTHER_TESTS),
)

ANY_STATISTIC = re.compile("|".join(each.pattern.pattern for each in TERMS if each.kind is Kind.STATISTIC), re.I)

CONE = re.compile(r"q[ct]|(corrected)?cone(tip)?resistance(q[ct])?|(锥[尖头]阻力|比贯入阻力)(q[ct]|ps)?", re.IGNORECASE)

# The cells of a column that says whether a layer is free-draining, and the headers that only those cells explain.
FREE_DRAINING = re.compile(r"free(-? ?drain(ing|ed|age))?|自由排水|[透排]水层?", re.IGNORECASE)
YES = re.compile(r"true|yes|y|1(\.0)?|x|是|√|✓|✔", re.IGNORECASE)
NO = re.compile(r"false|no|n|0(\.0)?|否|不[透排]水", re.IGNORECASE)
DRAINAGE_HEADER = re.compile("drain(age|ed|ing)|permeable|pervious|透水性|(是否)?[排透]水|排水条件", re.IGNORECASE)

# Text columns match whole, without spaces or punctuation. Of several columns for one field, the earlier pattern wins.
_NUMBERED = "(?:no|number|nr|id|ref|reference)"
_GROUND = "(?:soil|stratum|strata|layer|soillayer|material|geological|geol)"
HOLE_NAME = re.compile(r"[a-z]{0,2}(bh|zk|cpt|ws|tp|jk|jt)[ _-]?\d+\w*", re.IGNORECASE)
_HOLE = "(?:borehole|bh|hole|exploratoryhole|boring|cpt|loca|location)"
LABEL_PATTERNS = tuple(
    (field, re.compile(pattern))
    for field, pattern in (
        ("geology_code", "geolgeol|geol(?:ogy|ogical)?code"),
        ("legend_code", "geolleg|legend(?:code)?"),
        ("second_geology_code", "geolgeo2|secondgeologycode|geologycode2"),
        ("borehole", f"{_HOLE}(?:{_NUMBERED}|name)?|钻?孔号|(?:钻孔|勘探[孔点]|孔位)(?:编?号|名称)?"),
        ("borehole", f"(?:section|chainage|profile|zone){_NUMBERED}?|(?:[断剖]面|工点|路段|里程|桩号)(?:编?号|桩号)?"),
        ("id", f"{_GROUND}{_NUMBERED}|(?:[岩地]?土?|分|主)层(?:[编序代]?号|序|次)|岩土编号"),
        ("id", "layer|id"),
        ("id", "no|ref|序号|编号"),
        ("name", f"{_GROUND}?name|(?:[岩地]?土?层|岩土|岩性|土类|土的?)?名称(?:[及与].*)?|土名"),
        (
            "name",
            "(?:[岩地]?土?层)?(?:编?号|代号)[及与]名称",
        ),
        ("name", "soil(?:type|layer)?|stratum|strata|material(?:type)?|[岩地]?土?层|岩性|土类"),
        ("name", f"{_GROUND}?desc(?:ription)?|(?:[岩地]?土?层|岩性|岩土)?描述"),
        ("name", f"{_GROUND}?unit|geology|formation|lithology"),
    )
)
