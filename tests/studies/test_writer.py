from importlib.resources import as_file, files

import pytest
from uncertain_cases import SITE, scatter, study_of

from pilenet import load_study
from pilenet.studies.examples import example_summaries
from pilenet.studies.writer import study_text

AWKWARD = r"""
[sweep]
spacing = { from = 2, to = 3, count = 7 }
pile_length = [20, 14, 15, 16, 17]
geogrid = ["G \"1\"", "软\\土"]
[search]
spacing = { from = 2, to = 3 }
[[geogrids]]
name = "G \"1\""
stiffness = 1000
strength = 100
price = 5
[[geogrids]]
name = "软\\土"
stiffness = 2000
strength = 200
price = 9
[costs]
pile_per_m = [[0.3, 100], [0.5, 170]]
[checks]
fill_height = false
[envelope]
surcharge = [0, 20]
[[envelope.sites]]
name = "BH2"
layers = [{ thickness = 30, unit_weight = 18, modulus = 3, friction_angle = 22 }]
"""


def assert_reads_back(study, folder):
    path = folder / "written.toml"
    path.write_text(study_text(study, ["a comment\nof two lines"]), encoding="utf-8")
    again = load_study(path)
    assert again.resolved() == study.resolved()
    assert [axis.name for axis in again.sweep] == [axis.name for axis in study.sweep]
    assert set(study.provenance.defaults) & set(study.inputs) <= set(again.provenance.defaults)


@pytest.mark.parametrize("example", example_summaries())
def test_every_example_reads_back_as_itself(example, tmp_path):
    with as_file(files("pilenet.studies.examples")) as folder:
        assert_reads_back(load_study(folder / f"{example}.toml"), tmp_path)


def test_catalogues_envelopes_and_odd_names_read_back(tmp_path):
    assert_reads_back(
        study_of(scatter(), AWKWARD, SITE.replace("geogrid_stiffness = 1500", r"geogrid = '软\土'")), tmp_path
    )
