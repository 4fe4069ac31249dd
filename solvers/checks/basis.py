"""The design bases. Each is a bundle of settings that suits one way of using piles, and that no code has approved."""

from collections.abc import Mapping

from pilenet.solvers.checks.common import setting

# A setting's value, or whether a check is on, as a study file would give it.
Bundle = Mapping[str, str | float | bool]

# It turns off every check that the study does not turn on by name.
NO_BASIS = "none"

_SHARED: Bundle = {"pile_load": "shared", "drag_depth": 0.0, "geogrid_load": "shared"}

BUNDLES: Mapping[str, Bundle] = {
    "piles_carry_all": {"pile_load": "whole", "geogrid": True},
    "shared": _SHARED,
    "soil_cement": {
        **_SHARED,
        "spacing_diameters": 2.0,
        "cap_ratio": 1.0,
        # Together: a column's working stress is at most half of its strength.
        "structural_load_factor": 1.0,
        "workmanship_factor": 0.5,
    },
    NO_BASIS: {},
}
BUNDLED_NAMES = frozenset(name for bundle in BUNDLES.values() for name in bundle)

BASIS = setting(
    "basis",
    "",
    "a bundle of settings for the checks; a setting that the study gives wins over it",
    default="piles_carry_all",
    choices=tuple(BUNDLES),
)
