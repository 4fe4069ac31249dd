"""What people call the columns of a table of sections, in English and Chinese."""

from collections.abc import Iterable, Mapping

FROM, TO, SPAN, BOREHOLE, LENGTH, LABEL = "from", "to", "chainage", "borehole", "length", "name"
PILE_TYPE, GROUND_LEVEL = "pile_type", "ground_level"
BOUNDS = ("max", "min")

_CHAINAGE = ("桩号", "里程", "里程桩号")
_OTHER_NAMES = {
    FROM: (
        *("start", "from chainage", "chainage from", "start chainage", "chainage start", "from ch", "ch from"),
        *("起", "起点", *(f"{end}{word}" for end in ("起点", "起始", "开始", "起") for word in _CHAINAGE)),
    ),
    TO: (
        *("end", "to chainage", "chainage to", "end chainage", "chainage end", "to ch", "ch to"),
        *("止", "讫", "终点", *(f"{end}{word}" for end in ("终点", "终止", "结束", "止") for word in _CHAINAGE)),
    ),
    SPAN: (
        *("chainages", "chainage range", "段落", "段落桩号", "桩号范围", "里程范围"),
        *(f"{ends}{word}" for ends in ("", "起讫", "起止", "起迄") for word in _CHAINAGE),
    ),
    BOREHOLE: (
        *("hole", "bh", "borehole id", "hole id", "borehole no", "boring"),
        *("钻孔", "孔号", "钻孔号", "钻孔编号", "勘探孔", "勘探点编号", "参考钻孔", "代表钻孔", "计算钻孔", "控制钻孔"),
    ),
    PILE_TYPE: ("type of pile", "桩型", "桩类型", "桩的类型"),
    GROUND_LEVEL: ("ground elevation", "existing ground level", "地面标高", "地面高程", "原地面标高", "原地面高程"),
    LENGTH: ("section length", "长度", "段落长度", "处理长度", "路段长度"),
    "fill_height": ("embankment height", "height of fill", "填土高度", "填高", "路堤高度", "填筑高度", "路基填高"),
    "water_depth": ("water table depth", "地下水位埋深", "地下水埋深", "水位埋深"),
    "crest_width": ("路堤顶宽", "路基顶宽", "路基宽度", "顶宽"),
    "side_slope": ("边坡坡率", "坡率"),
}
# Columns for people to read.
LABELS = (LABEL, "id", "no", "no.", "section", "note", "notes", "remarks", "序号", "编号", "名称", "备注", "说明")
_OUTPUT_NAMES = {"settlement": ("总沉降", "沉降"), "residual_settlement": ("工后沉降",)}
_LIMITS = {
    "max": (
        "max {}",
        "allowed {}",
        "allowable {}",
        "{} limit",
        "容许{}",
        "允许{}",
        "{}容许值",
        "{}允许值",
        "{}限值",
        "{}上限",
    ),
    "min": ("min {}", "{}下限"),
}


def meanings(inputs: Iterable[str], outputs: Iterable[str], translations: Mapping[str, str]) -> dict[str, str]:
    """Each header that is known, and the key that it stands for. `translations` has a report's name for some keys."""
    inputs = list(inputs)
    headers = {translations[name]: name for name in reversed(inputs) if name in translations}
    limits = []
    for output in outputs:
        limits += [f"{output}_{bound}" for bound in BOUNDS]
        for name in filter(None, (output, translations.get(output), *_OUTPUT_NAMES.get(output, ()))):
            headers |= {form.format(name): f"{output}_{bound}" for bound in BOUNDS for form in _LIMITS[bound]}
    headers |= {other: key for key, others in _OTHER_NAMES.items() for other in others}
    # Last, so that they win: max_cap_cover is an input, not a limit on cap_cover.
    return headers | {
        key: key for key in (FROM, TO, SPAN, BOREHOLE, PILE_TYPE, GROUND_LEVEL, LENGTH, *limits, *inputs, *LABELS)
    }
