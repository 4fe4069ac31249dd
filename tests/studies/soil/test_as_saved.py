"""Made-up files, each in a form seen in public site data. `expected.json` has the right result of `pilenet layers`."""

import json
from pathlib import Path

import numpy as np
import pytest

from pilenet.cli import main

FOLDER = Path(__file__).parents[2] / "data" / "as-saved"
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_a_table_as_saved_is_read_or_refused_with_its_cause(name, capsys, caplog, monkeypatch):
    expected = EXPECTED[name]
    monkeypatch.chdir(FOLDER)
    status = main(["layers", name, "--json", *expected.get("args", ())])
    out, error = capsys.readouterr()
    words = expected.get("refusal_contains" if status else "stderr_contains", [])
    assert [word for word in words if word not in error + caplog.text] == []
    if status:
        assert (status, bool(words)) == (2, True), error
        return
    for layer, right in zip(json.loads(out), expected.get("layers") or expected["or_layers"], strict=True):
        for key, value in right.items():
            np.testing.assert_allclose(layer[key], value, rtol=1e-3, err_msg=key)
