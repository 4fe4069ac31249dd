"""Small studies with [uncertainty], shared by the tests of reliability and calibration."""

import tomllib

from pilenet.studies.study import Provenance, Study

# The published site of Jiang et al. (2019), with the assumptions of the main example.
SITE = """
name = "site"
[site]
water_depth = 1.0
layers = [
    { thickness = 2.75, unit_weight = 19.1, modulus = 5.30, friction_angle = 24 },
    { thickness = 2.95, unit_weight = 17.3, modulus = 1.47, friction_angle = 20 },
    { thickness = 15.75, unit_weight = 17.1, modulus = 2.07, friction_angle = 22 },
    { thickness = 12.6, unit_weight = 18.9, modulus = 6.91, friction_angle = 25 },
]
[inputs]
fill_height = 4.0
fill_unit_weight = 22.0
fill_modulus = 20.0
fill_friction_angle = 35.0
crest_width = 26.0
pile_diameter = 0.4
pile_length = 14.0
spacing = 2.0
cap_ratio = 0.4
geogrid_stiffness = 1500
"""
PRICES = """
[costs]
pile_each = 150
pile_per_m = 60
pile_per_m3 = 600
cap_per_m3 = 0
geogrid_per_m2 = 0
"""


def scatter(name="modulus_factor", cov=0.3, distribution="lognormal", more=""):
    return f'{name} = {{ distribution = "{distribution}", cov = {cov}{more and ", " + more} }}\n'


def study_text(uncertainty, tables="", base=SITE):
    waiver = "" if "[checks]" in base + tables else "[checks]\nslope = false\nface = false\n"  # the paper gives neither
    return f"{base}\n{tables}\n{waiver}[uncertainty]\n{uncertainty}"


def study_of(uncertainty, tables="", base=SITE):
    return Study(tomllib.loads(study_text(uncertainty, tables, base)), Provenance(file="site.toml"))
