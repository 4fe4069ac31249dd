"""What the first release had. Its manifests do not say, and a store resumes with what it began with. Never edit."""

import re
from collections.abc import Mapping
from typing import Any

CHECKS = """
    fill_height least_spacing pile_capacity pile_stress cap_punching cap_bending geogrid geogrid_rupture
    geogrid_creep weak_layer logged_ground compressible_depth
""".split()

RESULTS = """
    cap_diameter cap_ratio carbon cost differential_settlement drag_load effective_length efficacy geogrid_tension
    governing_case head_settlement length_ratio lower_plastic_depth lower_plastic_length max_axial_force
    modulus_ratio nc neutral_depth nq peak_friction pile_head_stress prandtl_resistance replacement_ratio
    residual_settlement settlement shortening soil_head_stress spacing stress_ratio stress_ratio_above
    substratum_settlement theta tip_capacity tip_force tip_resistance tip_stress_ratio unified_cohesion
    unified_friction_angle upper_plastic_depth
""".split()

FINGERPRINTED = ("model", "site", "inputs", "sweep", "targets", "costs", "carbon", "geogrids", "checks", "envelope")


def layer_input_in(study: Mapping[str, Any]) -> str | None:
    """One layer's property in [inputs], which the first release left out of an envelope's other boreholes."""
    return next((name for name in study.get("inputs", ()) if re.match(r"layer\d+_", name)), None)
