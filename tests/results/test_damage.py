"""No command believes a damaged part or manifest."""

import json
import os
import re
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.parquet as pq
import pytest
from study_files import cli, load, run_sweep

import pilenet
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.results.store import parts
from pilenet.results.store.manifest import read_manifest
from pilenet.results.store.reader import Store

FIRST_RELEASE = Path(__file__).parents[1] / "data" / "store-format-1" / "store"


@pytest.fixture
def new(tmp_path):
    study = load(tmp_path, sweep={"spacing": [2.0, 2.5], "pile_length": [20, 24, 28]})
    return run_sweep(plan_sweep(study), tmp_path / "out", part_rows=3, progress=False).folder


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copytree(FIRST_RELEASE, tmp_path / "old"))


@pytest.fixture(params=["new", "old"])
def store(request):
    return request.getfixturevalue(request.param)


def first_part(store):
    return min((store / "data").iterdir())


def flipped(content, place, bit=0):
    return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]


def damage_settlement(path):
    metadata = pq.read_metadata(path)
    column = metadata.row_group(0).column(metadata.schema.names.index("settlement"))
    path.write_bytes(flipped(path.read_bytes(), column.data_page_offset + column.total_compressed_size - 1))


def test_every_way_of_reading_names_a_damaged_part_and_leaves_it_out(store, tmp_path, caplog):
    half = read_manifest(store).layout.size // 2
    damage_settlement(first_part(store))
    (tmp_path / "new.toml").write_text("[costs]\npile_each = 1\npile_per_m = 0\ncap_per_m3 = 0\n")
    # The old store's model is retired, so it cannot be repriced.
    for options in [()] if store.name == "old" else [(), ("--study", tmp_path / "new.toml")]:
        ran = cli("query", store, *options, "--format", "json")
        assert f"{first_part(store).name} is damaged" in ran.err and min(row["design"] for row in ran.json) == half
    assert cli("info", store, "--json").json["parts"] == {"finished": 1, "damaged": 1, "missing": 0}
    assert "is damaged" in cli("query", store, "--export", tmp_path / "a.csv").err
    caplog.clear()
    results = pilenet.open_results(store)
    assert not results.complete and len(results.to_pandas()) == half and "is damaged" in caplog.text


@pytest.mark.slow
def test_the_report_and_the_search_name_a_damaged_part(new):
    damage_settlement(first_part(new))
    assert "is damaged" in cli("report", new).err
    assert "is damaged" in cli("optimize", new.parent / "study.toml", "--out", new).err


@pytest.mark.slow
def test_a_flipped_bit_anywhere_in_a_part_is_found_or_changes_no_row(store):
    path, manifest = first_part(store), read_manifest(store)
    content, schema, designs = path.read_bytes(), parts.arrow_schema(manifest.columns), next(manifest.layout.parts())
    sql = f"SELECT * FROM '{path}' WHERE settlement > 0 AND design >= 0"
    expected, random = duckdb.execute(sql).fetchall(), np.random.default_rng(0)
    for place in random.choice(len(content), 200, replace=False).tolist():
        path.write_bytes(flipped(content, place, int(random.integers(8))))
        if parts.is_finished(store, manifest.fingerprint, designs, schema):
            try:
                assert duckdb.connect().execute(sql).fetchall() == expected, place
            except duckdb.Error:
                assert store.name == "old"  # a refusal is no wrong answer


def test_every_answer_of_open_results_is_verified_anew(new):
    results = pilenet.open_results(new)
    settlement = results.to_xarray()["settlement"]
    assert results.query()["settlement"].sum() == pytest.approx(float(settlement.sum()))
    # In the footer, which no page's checksum covers, and with the file's times as they were.
    path = first_part(new)
    before, content = path.stat(), path.read_bytes()
    path.write_bytes(flipped(content, content.rindex(b"settlement")))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    for read in (results.query, results.to_pandas, settlement.compute):
        with pytest.raises(pilenet.InputError, match="since the store was opened"):
            read()


def test_a_part_of_another_study_is_not_read_by_a_dataset_opened_before(new, tmp_path):
    settlement = pilenet.open_results(new).to_xarray()["settlement"]
    other = load(tmp_path, sweep={"spacing": [2.1, 2.6], "pile_length": [20, 24, 28]})
    run_sweep(plan_sweep(other), new, overwrite=True, part_rows=3, progress=False)
    with pytest.raises(pilenet.InputError, match="since the store was opened"):
        settlement.compute()


def test_the_flag_that_once_asked_for_verification_is_still_taken(new):
    assert cli("query", new, "--verify").status == 0 and pilenet.open_results(new, verify=True).complete


def test_no_changed_digit_of_a_new_manifest_is_believed(new):
    text = (new / "manifest.json").read_text("utf-8")
    for digit in list(re.finditer(r"\d", text))[::3]:
        changed = text[: digit.start()] + str((int(digit[0]) + 1) % 10) + text[digit.end() :]
        (new / "manifest.json").write_text(changed, "utf-8")
        with pytest.raises(pilenet.InputError, match="is damaged|format 2"):
            read_manifest(new)


@pytest.mark.parametrize(
    "keys",
    [
        ("study", "inputs", "fill_height"),
        ("study", "site", "layers", 1, "modulus"),
        ("study", "costs", "pile_each"),
        ("fixed_inputs", "fill_height"),
        ("fixed_inputs", "layer2_modulus"),
        ("axes", 2, "values", 1),
    ],
)
def test_a_first_release_manifest_is_held_against_its_fingerprint(old, keys):
    manifest = table = json.loads((old / "manifest.json").read_bytes())
    for key in keys[:-1]:
        table = table[key]
    table[keys[-1]] += 1
    (old / "manifest.json").write_text(json.dumps(manifest))
    ran = cli("query", old)
    assert ran.status == 2 and "fingerprint" in ran.err


def test_a_manifest_that_was_only_saved_anew_opens(store):
    path = store / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()), indent=4, sort_keys=True), newline="\r\n")
    assert pilenet.open_results(store).complete


@pytest.mark.slow
def test_no_damaged_key_gives_a_traceback(old):
    text, outcomes = (old / "manifest.json").read_text("utf-8"), set()
    for key in re.finditer(r'"(?=[^"]*": )', text):
        (old / "manifest.json").write_text(text[: key.end()] + "x" + text[key.end() :], "utf-8")
        try:
            outcomes.add(Store(old).name)
        except pilenet.InputError:
            outcomes.add("refused")
    assert outcomes == {"format 1", "refused"}
