"""Everything that a column of a soil table can be read as. These are the names that `columns` takes."""

from pilenet.solvers.ground import COMPRESSION_CURVE, LAYER_COLUMNS, SOFT_GROUND_COLUMNS
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Quantity

GRAVITY = 9.81  # m/s²
# A thickness may differ from that between two rounded depths by this much [m].
THICKNESS_TOLERANCE = 0.02
# One boundary written twice may differ by this much [m].
BOUNDARY_TOLERANCE = 0.005

DENSITY = Quantity("density", "g/cm³", "bulk density", at_least=0.31, at_most=3.05)
MV = Quantity("mv", "m²/MN", "coefficient of volume compressibility", at_least=0.002, at_most=20)
COMPRESSIBILITY = Quantity("compressibility", "MPa⁻¹", "coefficient of compressibility a", at_least=0.002, at_most=100)
VOID_RATIO = Quantity("void_ratio", "-", "void ratio", at_least=0.1, at_most=25)

_POSITIONS = (
    Quantity("top_depth", "m", "depth to the top", at_least=0, at_most=2000),
    Quantity("base_depth", "m", "depth to the base", at_least=0, at_most=2000),
    Quantity("depth_range", "m", "depths of top and base in one cell", at_least=0, at_most=2000),
    Quantity("top_level", "m", "level of the top", at_least=-2000, at_most=9000),
    Quantity("base_level", "m", "level of the base", at_least=-2000, at_most=9000),
    Quantity("ground_level", "m", "level of the ground surface", at_least=-2000, at_most=9000),
)
POSITIONS = tuple(position.name for position in _POSITIONS)
GEOMETRY = ("thickness", *POSITIONS)
BOUNDARIES = {*POSITIONS} - {"ground_level"}

YOUNGS_MODULUS = Quantity("youngs_modulus", "MPa", "drained Young's modulus", at_least=0.02, at_most=500)
# What the soft-ground columns follow from.
_SOFT_GROUND_SOURCES = (
    Quantity("saturated_density", "g/cm³", "saturated density", at_least=1, at_most=3.05),
    Quantity("dry_unit_weight", "kN/m³", "dry unit weight", at_least=3, at_most=30),
    Quantity("compression_index", "-", "compression index Cc", above=0, at_most=20),
    Quantity("recompression_index", "-", "recompression index Cr", above=0, at_most=3),
    Quantity("secondary_index", "-", "secondary compression index Cα", at_least=0, at_most=1.5),
    Quantity("base_strength", "kPa", "undrained shear strength at the layer's base", above=0, at_most=1000),
    Quantity("initial_stress", "kPa", "vertical effective stress in the ground", at_least=0, at_most=5000),
)
# The fields that describe soft ground, beyond the basic ones that every site report has.
SOFT_GROUND_FIELDS = {
    each.name: each for each in (*SOFT_GROUND_COLUMNS, COMPRESSION_CURVE, YOUNGS_MODULUS, *_SOFT_GROUND_SOURCES)
}
_SOURCES = (DENSITY, MV, COMPRESSIBILITY, VOID_RATIO, *_POSITIONS)
MEASURES = LAYER_COLUMNS | {each.name: each for each in _SOURCES} | SOFT_GROUND_FIELDS

# The columns of a parameter table that join it to an AGS4 file, with their AGS4 headings.
CODES = {"geology_code": "GEOL_GEOL", "legend_code": "GEOL_LEG", "second_geology_code": "GEOL_GEO2"}
LABELS = ("id", "name", "borehole", *CODES)

# Not columns: which of a layer's rows of statistics to take, which rows are the layers, and whether to "skip" or "read"
# what is hidden or struck through.
STATISTIC, ROWS, HIDDEN, STRUCK = ROW_CHOICES = ("statistic", "rows", "hidden", "struck")

# What a column is marked as once the units that it states have gone into other columns' headings.
UNITS = "units"

# Where a layer's property has no column of its own, those from which it follows.
STAND_INS = {"unit_weight": ("density",), "modulus": ("mv", "compressibility")}
# Each of these ratios is its index over 1 + e0.
INDEX_OF = {
    "compression_ratio": "compression_index",
    "recompression_ratio": "recompression_index",
    "secondary_strain": "secondary_index",
}

USUALLY_REQUIRED = ("thickness", "unit_weight", "modulus", "friction_angle")
# A layer needs one of these for its settlement to be calculated.
STIFFNESSES = {"modulus", "compression_ratio", "compression_curve"}
# For a required field, every field that will do.
SOURCES = {
    "thickness": ("thickness", *BOUNDARIES),
    "unit_weight": ("unit_weight", "density", "saturated_unit_weight", "saturated_density"),
    "modulus": (
        "modulus",
        *STAND_INS["modulus"],
        "youngs_modulus",
        "compression_ratio",
        "compression_index",
        "compression_curve",
    ),
}

YOUNG = Message("Young's or deformation modulus; Es is needed: for drained E, Es = E(1−ν)/((1+ν)(1−2ν))")
UNDRAINED = Message("an undrained strength, not an effective-stress one")
NOT_BULK = Message("not the bulk (total) value")
_AN_INDEX = Message("an index, not a coefficient")
# The first field of each pair must never be read as the second. The message says what it is.
MISTAKEN_FOR: dict[tuple[str | None, str], Message] = {
    ("youngs_modulus", "modulus"): YOUNG,
    ("undrained_strength", "cohesion"): UNDRAINED,
    ("dry_unit_weight", "unit_weight"): NOT_BULK,
    ("secondary_index", "cv"): Message("not the vertical coefficient of consolidation"),
    **{(index, "compressibility"): _AN_INDEX for index in INDEX_OF.values()},
}


def tidy(number: float) -> float:
    """The number without the rounding error of binary arithmetic, so that 5.70 − 2.75 is 2.95."""
    return float(f"{number:.12g}")
