"""The Chinese report. Where a test here fails, add what it lists to results/language/zh/."""

import ast
import re
from importlib.resources import files
from pathlib import Path
from string import Formatter

import pytest
from report_cases import BASE, OTHER_MODELS, STUDIES, shared_store, write_study

import pilenet
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.build import compose
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.language import Language, catalogue, digits_against, number
from pilenet.results.store.reader import Store
from pilenet.solvers.codes.registry import CODE
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.solvers.models import MODELS
from pilenet.solvers.status import STATUS_NAMES
from pilenet.studies.soil import read_layers

SAMPLES = Path(__file__).parents[1] / "data" / "layers"


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_everything_that_a_model_declares_is_translated(model):
    say = Language("zh", model.name)
    further = [output.quantity for output in model.derived_outputs]
    history = model.history.quantities if model.history else ()
    for quantity in (*model.inputs, *model.assessment_inputs, *model.outputs, *model.profiles, *further, *history):
        say.meaning(quantity)
        assert re.search("[一-鿿]", say.name(quantity.name)), quantity.name
        # The codes' names are the same in Chinese.
        assert quantity is CODE or all(say.value(quantity, choice) != choice for choice in quantity.choices)
    for name in (*LAYER_COLUMNS, *(item.rate for item in model.priced), *(own.output.name for own in model.checks)):
        say.name(name)
    for text in (model.summary, *model.limits, *model.never_checked, *(check.title for check in model.checks)):
        say(text)
    assert say.untranslated == set()
    assert {f"status.{name}" for name in STATUS_NAMES} <= catalogue("zh")["choices"].keys()


def test_all_text_in_the_source_is_translated():
    texts = set()
    for package in ("pilenet.pipelines.report", "pilenet.results.report", "pilenet.results.figures"):
        for path in files(package).iterdir():
            source = path.read_text(encoding="utf-8") if path.is_file() else ""
            if path.name.endswith(".html"):
                texts |= {text for _, text in re.findall(r"""say\((["'])(.*?)\1""", source)}
            for node in ast.walk(ast.parse(source)) if path.name.endswith(".py") else ():
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say":
                    first = node.args[0]
                    options = (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,)
                    texts |= {option.value for option in options if isinstance(option, ast.Constant)}
    assert len(texts) > 100 and texts - catalogue("zh")["text"].keys() == set()


def test_a_translation_has_the_fields_and_numbers_of_its_english():
    def fields(text):
        return {field for _, field, _, _ in Formatter().parse(text) if field}

    for table in ("text", "sentences"):
        for english, chinese in catalogue("zh")[table].items():
            assert fields(english) == fields(chinese), english
            assert set(re.findall(r"\d+(?:\.\d+)?", english)) == set(re.findall(r"\d+(?:\.\d+)?", chinese)), english


@pytest.mark.parametrize("name", [*STUDIES, *OTHER_MODELS])
@pytest.mark.slow
def test_no_english_is_left_in_a_report(tmp_path_factory, name):
    subject = Subject.of(Store(shared_store(tmp_path_factory.getbasetemp(), name)))
    assert compose(subject, "zh").language.untranslated == set()


@pytest.mark.parametrize("code", CODE.choices)
@pytest.mark.parametrize("changes", [{}, {"geogrid_stiffness": 0, "cap_ratio": 1}, {"fill_height": 0.6}])
def test_the_steps_and_warnings_of_every_check_and_code_are_translated(tmp_path, code, changes):
    data = {"pile_strength": 14, "cap_tensile_strength": 1.4, "cap_steel_area": 700, "geogrid_strength": 400}
    data |= {"geogrid_creep_ratio": 1.3, "base_stress_ratio": 0.2, "code": code, **changes}
    design, say = Design.of(pilenet.load_study(write_study(tmp_path, "base", BASE)), data), Language("zh")
    for warning in design.warnings:
        say.sentence(warning)
    for check in design.study.model.checks:
        for step in design.steps(check)[1]:
            note = step.formula.removesuffix("]").partition(" [")[2]
            say.sentence(note or (step.formula if re.search("[a-z]{2} [a-z]{2}", step.formula) else ""))
    assert say.untranslated == set()


@pytest.mark.parametrize(
    "name", ["chinese_gb18030.csv", "merged_header.xlsx", "levels_void_ratio.csv", "kpa_units_row.csv"]
)
def test_how_a_soil_table_was_read_is_translated(name):
    table, say = read_layers(SAMPLES / name), Language("zh")
    for text in (*table.notes, *table.warnings, *table.origins):
        assert set(re.findall('"[^"]*"', text)) == set(re.findall('"[^"]*"', say.sentence(text)))
    assert say.untranslated == set()


def test_the_doubts_about_a_soil_table_are_translated(tmp_path):
    (tmp_path / "doubtful.csv").write_text(
        "Moduli in kPa\nLayer,Thickness (m),Unit weight (kN/m3),Eoed,mv (m2/MN),phi (deg)\n3-Jan,2,8,20,0.5,0\n",
        "utf-8",
    )
    table, say = read_layers(tmp_path / "doubtful.csv"), Language("zh")
    assert len(table.warnings) == 5 and all(say.sentence(text) != text for text in table.warnings)


def test_a_warning_keeps_its_numbers_and_a_case_its_name():
    english = "With 03: with every layer's modulus 20 % lower, this design fails settlement <= 100 mm (114.4)."
    assert (
        Language("zh").sentence(english)
        == "工况 03：若各土层压缩模量降低 20 %，本方案不满足：总沉降 ≤ 100 mm（计算值 114.4）。"
    )


def test_what_has_no_translation_stays_in_english():
    say = Language("zh")
    assert (say("New {x}", x=1), say.sentence("A new warning."), say.name("new_input")) == (
        "New 1",
        "A new warning.",
        "New input",
    )


@pytest.mark.parametrize("value", [100.00001, 99.99999, 100.0, 100.04, 99.96])
def test_a_value_is_shown_on_its_own_side_of_its_limit(value):
    shown = float(number(value, digits_against(value, 100)))
    assert (shown > 100, shown < 100) == (value > 100, value < 100)
