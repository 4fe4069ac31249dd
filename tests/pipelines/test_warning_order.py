"""Warnings are ordered by their severity, whatever their words."""

import json
import pickle

import pytest
from study_files import load

from pilenet.pipelines.answers.warnings import by_severity
from pilenet.pipelines.evaluation.design import Design
from pilenet.solvers.messages import Message, Severity, from_data, to_data

MINOR = Message("Caps of {width} m are wide.", width=2, severity=Severity.MINOR)
ECONOMY = Message("A longer pile may be cheaper.", severity=Severity.ECONOMY)


def test_safety_comes_first_with_one_of_each_kind_before_a_repeat():
    soft, softer = (Message("Layer {number} is soft.", number=number) for number in (1, 2))
    in_case = Message("With {case}: {remark}", case="BH2", remark=MINOR)
    ordered = by_severity([MINOR, ECONOMY, soft, softer, in_case, "Plain text.", soft])
    assert ordered == ([soft, "Plain text.", softer, ECONOMY], [MINOR, in_case])


@pytest.mark.parametrize("message", [MINOR, ECONOMY, Message("The ground is soft.")])
def test_a_severity_survives_a_worker_and_a_manifest(message):
    for copy in (pickle.loads(pickle.dumps(message)), from_data(json.loads(json.dumps(to_data(message))))):
        assert (copy, copy.severity) == (message, message.severity)


@pytest.mark.slow
def test_a_code_made_for_square_grids_is_a_minor_warning(tmp_path):
    study = load(tmp_path, {"inputs.pattern": "triangular"}, model="piled_embankment")
    _, minor = by_severity(Design.of(study, {}).warnings)
    assert any("is for square grids" in warning for warning in minor)
