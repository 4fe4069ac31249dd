"""The report of one design with no sweep, and the title block."""

import datetime
import re

import pytest
from report_cases import BASE, STUDIES, shared_store, write_study

import pilenet
from pilenet.cli import main

pytestmark = pytest.mark.slow

TITLE_BLOCK = (
    '[report]\nproject = "A<1> bypass"\njob_number = 4711\nrevision = "P01"\ndate = 2025-03-04\nauthor = "AB"\n'
)


def title_block(page):
    return dict(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", page.read_text("utf-8").partition("</header>")[0]))


def test_a_failing_design_is_written_up_with_its_inputs_as_typed(tmp_path):
    study, out = write_study(tmp_path, "grid"), tmp_path / "new" / "folder"
    assert main(["report", str(study), "--set", "pile_length=14.125", "--out", str(out)]) == 0
    page = (out / "report.html").read_text("utf-8")
    assert ">14.125<" in page and 'class="good">Meets' not in page and "Recommended" not in page
    assert [path.name for path in out.iterdir()] == ["report.html"]
    assert pilenet.report(pilenet.load_study(study), tmp_path, pile_length=14.125).read_text("utf-8") == page
    assert title_block(out / "report.html")["Date"] == datetime.date.today().isoformat()


def test_a_design_never_replaces_the_report_of_a_store(tmp_path_factory, tmp_path, capsys):
    store = shared_store(tmp_path_factory.getbasetemp(), "one_design")
    assert main(["report", str(store), "--set", "spacing=2"]) == 2 and "--out DIR" in capsys.readouterr().err
    with pytest.raises(pilenet.InputError, match="is a store"):
        pilenet.report(write_study(tmp_path, "grid"), store)
    assert ">2.375<" in pilenet.report(folder=store, out=tmp_path, spacing=2.375).read_text("utf-8")


def test_a_new_title_block_reaches_the_report_of_a_store_that_stays_as_it_is(tmp_path):
    study, store = write_study(tmp_path, "nothing_solved"), tmp_path / "store"
    pilenet.sweep(pilenet.load_study(study), store, progress=False)
    written = {part: part.stat().st_mtime_ns for part in (store / "data").iterdir()}
    write_study(tmp_path, "nothing_solved", STUDIES["nothing_solved"] + TITLE_BLOCK)
    assert main(["run", str(study), "--out", str(store)]) == 3
    assert written == {part: part.stat().st_mtime_ns for part in (store / "data").iterdir()}
    assert "<h1>A&lt;1&gt; bypass</h1>" in (store / "report.html").read_text("utf-8")
    assert list(title_block(store / "report.html").values()) == ["4711", "P01", "2025-03-04", "AB", ""]


@pytest.mark.parametrize(("line", "error"), [("revision = 1.10", "must be text"), ('autor = "AB"', '"author"')])
def test_a_title_block_that_would_print_wrongly_is_refused(tmp_path, line, error):
    with pytest.raises(pilenet.InputError, match=error):
        pilenet.load_study(write_study(tmp_path, "titled", f"{BASE}[report]\n{line}\n"))
