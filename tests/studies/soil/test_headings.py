import pytest

from pilenet.studies.soil.headers.headings import interpret

HEADERS = {
    "id": "层号|土层编号|地层编号|层序|Layer|Layer no.|Stratum no.|ID|层 号|Layer #|层号 Layer No.|岩土编号|地层代号",
    "name": "土层名称|岩土名称|地层名称|土名|Name|Stratum|Soil|Description|Soil type|土层\n名称|layer_name|Material",
    "borehole": "孔号|钻孔编号|Borehole|BH|Hole ID|LOCA_ID|勘探点编号|Location|BH No.|Chainage|Exploratory hole",
    "geology_code": "GEOL_GEOL|Geology code",
    "legend_code": "GEOL_LEG|Legend code|Legend",
    "thickness": "层厚|厚度|土层厚度|平均厚度|Thickness|Layer thickness|Thk|h|H (m)|THICKNESS (M)|thickness_m|层厚/m|"
    "分层厚度(米)|层厚 Thickness (m)|Thickness, m|层厚hi(m)|Average thickness (m)",
    "top_depth": "层顶深度|层顶埋深|Top|From|Depth from|Depth to top (m)|Top (m bgl)|Top level (m bgl)|"
    "Top of stratum|顶板埋深",
    "base_depth": "层底深度|层底埋深|Base|Bottom|To|Depth to base (m bgl)|Depth to (m)|Base depth (mbgl)|GEOL_BASE",
    "top_level": "层顶标高|层顶高程|Top level|Top elevation (mOD)|Top (mAOD)|Level of top (m OD)|顶板标高(m)",
    "base_level": "层底标高|层底高程|Base level|Base elevation (mAOD)|Base (m AOD)|Bottom RL",
    "ground_level": "孔口标高|孔口高程|地面标高|Ground level|GL|Ground level (mOD)|LOCA_GL",
    "unit_weight": "重度|天然重度|容重|γ|Unit weight|Bulk unit weight|Bulk weight density|gamma|γ/(kN/m³)|γ/(kN·m⁻³)|"
    "UnitWeight|unit_weight_kN_m3|Bulk density (kN/m3)|γb|重度r(KN/m3)|重力密度γ|Total unit weight|Γ (KN/M³)|Unit wt.",
    "density": "天然密度|湿密度|密度|ρ|Bulk density|Density|ρ (Mg/m³)|容重(g/cm3)|质量密度ρ(g/cm³)|Density (kg/m3)|ρ0",
    "modulus": "压缩模量|Es|Es1-2|Es0.1-0.2|Constrained modulus|Oedometer modulus|Oedometric modulus|Eoed|M (MPa)|"
    "压缩模量 Es1-2（MPa）|Eoed [kPa]|Es/MPa|E_oed|Es₁₋₂|Es(1-2)|压缩模量E|Es100-200|Es0.1~0.2(MPa)|ES (MPA)|"
    "Es (100-200kPa) (MPa)|Constrained modulus M (MN/m²)|压 缩\n模 量|E'oed|Es1_2",
    "mv": "体积压缩系数|mv|Coefficient of volume compressibility|Mv (m²/MN)|m_v (1/MPa)|mv (100-200 kPa) (m2/MN)",
    "compressibility": "压缩系数|a1-2|av|Coefficient of compressibility|a (MPa⁻¹)|压缩系数α1-2(1/MPa)|a0.1-0.2 MPa-1",
    "void_ratio": "孔隙比|天然孔隙比|e|e0|Void ratio|孔隙比E0|Initial voids ratio|e₀",
    "cohesion": "黏聚力|粘聚力|内聚力|凝聚力|c|Cohesion|Effective cohesion|c'|C (kPa)|"
    "c′k|固快c(kPa)|黏聚力Cc|ccu|黏聚力Cq",
    "friction_angle": "内摩擦角|摩擦角|φ|Friction angle|Angle of shearing resistance|phi|phi'|φ′|ϕ|Φ|φ'cv (°)|Ø' (deg)|"
    "φ (º)|Effective friction angle|Peak friction angle|内摩擦角φk(度)|Effective angle of shearing resistance φ’|"
    "Friction (deg)|内摩擦角(゜)",
    "poisson": "泊松比|ν|μ|Poisson|Poisson's ratio|nu|Poisson’s ratio ν′ (-)|v",
    "qsik": "极限侧阻力标准值 qsik|Unit shaft friction|qs|桩的极限侧阻力标准值|桩侧土摩阻力标准值qik(kPa)",
    "qpk": "极限端阻力标准值 qpk|End bearing|qb|桩端阻力标准值|极限桩端阻力",
    "fak": "地基承载力特征值 fak|Allowable bearing pressure|承载力特征值(kPa)",
    "cv": "固结系数 cv|cv (m²/yr)|Coefficient of consolidation|Cv(×10⁻³cm²/s)",
    "beta": "beta|β",
    "youngs_modulus": "变形模量 E0|弹性模量|Young's E|Young's modulus Es|E (MPa)|E' (MPa)|Modulus E|Elastic modulus",
    "compression_index": "压缩指数 Cc|Cc",
    "compression_ratio": "Cc/(1+e0)|CR",
    "secondary_index": "次固结系数|Cα",
    "undrained_strength": "undrained strength cu|cu|su|Undrained cohesion|Cohesion cu",
    "saturated_unit_weight": "饱和重度|γsat|饱和重度 γs",
    "dry_unit_weight": "干重度|Dry unit weight|γd",
}
LOOK_ALIKES = (
    "干密度|dry density|浮重度|有效重度|γ′|Unit weight γ'|Effective unit weight|Effective γsat|比重 Gs|"
    "E0|Eu|E50|Shear modulus|φu|含水率 w|qsia|qpa|侧阻力特征值 qs|端阻力特征值|m|M|"
    "m (MPa)|e (MPa)|相对密度|Relative density|Particle density|Residual friction angle|摩擦系数μ|"
    "Wall friction angle|Interface friction angle δ|tan φ|Water level|Depth|Sample depth|a|Cap thickness|c/φ|"
    "Secant modulus|Undrained modulus|密实度|Es变异系数|压缩系数 mv|压缩系数 Cc|h (%)|Es/E0|cu/p'|"
    "Friction|Friction (kPa)|Shear strength c|压缩层厚度"
)


@pytest.mark.parametrize("field", HEADERS)
def test_headers_are_recognised(field):
    read = {header: interpret((header,)) for header in HEADERS[field].split("|")}
    assert {header: each for header, each in read.items() if each.field != field or not each.certain} == {}
    assert [header for header, each in read.items() if each.unknown_unit] == []


def test_look_alikes_are_never_taken():
    assert [header for header in LOOK_ALIKES.split("|") if interpret((header,)).certain] == []


@pytest.mark.parametrize(
    ("parts", "field"),
    [
        (("Depth (m)", "From"), "top_depth"),
        (("Level (mOD)", "Base"), "base_level"),
        (("压缩", "模量", "Es", "MPa"), "modulus"),
        (("Laboratory results", "Es"), "modulus"),
        (("Compressibility", "mv", "m2/MN"), "mv"),
        (("Density", "Bulk"), "density"),
        (("Density", "Dry"), None),
        (("Soil", "Thickness"), "thickness"),
        (("土层", "名称"), "name"),
        (("Undrained", "c"), "undrained_strength"),
        (("CU", "c"), None),
        (("Vane", "φ"), None),
        (("Compression index", "Cr"), "recompression_index"),
        (("Young's modulus", "Es"), "youngs_modulus"),
        (("Young's modulus", "ν"), "poisson"),
        (("特征值", "qs"), None),
        (("Unit weight", "Submerged"), None),
        (("Stiffness", "E'"), "youngs_modulus"),
        (("Remoulded", "φ"), None),
        (("γ", "t/m3"), "density"),
    ],
)
def test_the_rows_of_a_header_are_read_together(parts, field):
    heading = interpret(parts)
    assert (heading.field if heading.certain else None) == field
