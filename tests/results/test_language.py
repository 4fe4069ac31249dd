"""The Chinese report. Where a test here fails, add what it lists to results/language/zh/."""

import ast
import re
import tomllib
from collections import Counter
from functools import cache
from pathlib import Path
from string import Formatter

import pytest
from report_cases import BASE, OTHER_MODELS, STUDIES, english_in, shared_store, write_study

import pilenet
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.report.build import compose
from pilenet.pipelines.report.specification import PHRASES
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.language import LANGUAGES, Language, catalogue, has_words, without_specs
from pilenet.results.language.text import Choice, Meaning, digits_against, number, translatable
from pilenet.results.report.page import render
from pilenet.results.store.reader import Store
from pilenet.solvers.codes.registry import CODE
from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.models import MODELS
from pilenet.solvers.status import STATUS_NAMES
from pilenet.studies.soil import read_layers

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "data" / "layers"
# The argument that each method of a Worksheet, or of a soil file's messages, makes a message of.
WORDED_ARGUMENT = {"conclude": 0, "state": 1, "work": 3, "note": 0, "warn": 0}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_everything_that_a_model_declares_is_translated(model):
    language = Language("zh", model.name)
    further = [output.quantity for output in model.derived_outputs]
    history = model.history.quantities if model.history else ()
    for quantity in (*model.inputs, *model.assessment_inputs, *model.outputs, *model.profiles, *further, *history):
        language.render(Meaning(quantity.meaning, quantity))
        assert re.search("[一-鿿]", language.name(quantity.name)), quantity.name
        assert all(language.render(Choice(choice, quantity)) != choice for choice in quantity.choices)
    for name in (*LAYER_COLUMNS, *(item.rate for item in model.priced), *(check.output.name for check in model.checks)):
        language.name(name)
    for text in (model.summary, *model.limits, *model.never_checked, *(check.title for check in model.checks)):
        language.render(translatable(text))
    assert language.untranslated == set()
    assert {f"status.{name}" for name in STATUS_NAMES} <= catalogue("zh")["choices"].keys()


def constants(node, scope):
    """The strings that an argument can be: itself, either arm of a choice, or whatever its name is set to."""
    if isinstance(node, ast.IfExp):
        return constants(node.body, scope) + constants(node.orelse, scope)
    if isinstance(node, ast.Name):
        values = [
            line.value
            for line in ast.walk(scope)
            if isinstance(line, ast.Assign) and getattr(line.targets[0], "id", "") == node.id
        ]
        return [text for value in values if not isinstance(value, ast.Name) for text in constants(value, scope)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


@cache
def texts_in_the_source():
    """The templates that are looked up, and every string: a helper, or a model, may make a message of any."""
    page = (ROOT / "results" / "report" / "page.html").read_text("utf-8")
    templates, strings = {text for _, text in re.findall(r"""language\((["'])(.*?)\1""", page)}, set()
    for folder in ("solvers", "studies", "results", "pipelines", "app"):
        for tree in (ast.parse(path.read_text("utf-8")) for path in (ROOT / folder).rglob("*.py")):
            for scope in tree.body:
                for node in ast.walk(scope):
                    strings.update(constants(node, scope) if isinstance(node, ast.Constant) else ())
                    called = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", ""))
                    if called in ("Message", "language") and node.args:
                        templates.update(constants(node.args[0], scope))
                    if called in WORDED_ARGUMENT and len(node.args) > WORDED_ARGUMENT[called]:
                        templates.update(constants(node.args[WORDED_ARGUMENT[called]], scope))
    templates.update(PHRASES.values())
    return set(map(without_specs, templates)), set(map(without_specs, strings | templates))


@pytest.mark.slow
def test_every_template_has_chinese_with_its_fields_and_numbers():
    def fields_and_numbers(text):
        fields = {field for _, field, _, _ in Formatter().parse(text) if field not in (None, "key")}
        return fields, set(re.findall(r"\d+(?:\.\d+)?", text))

    (templates, _), chinese = texts_in_the_source(), catalogue("zh")["text"]
    assert len(templates) > 250 and set(filter(has_words, templates)) - chinese.keys() == set()
    assert [key for key, text in chinese.items() if fields_and_numbers(key) != fields_and_numbers(text)] == []


@pytest.mark.slow
@pytest.mark.parametrize("code", LANGUAGES)
def test_no_entry_of_a_catalogue_is_unused_or_given_twice(code):
    used = {*texts_in_the_source()[1], *STATUS_NAMES}
    used |= {quantity.meaning for model in MODELS.values() for quantity in model.assessment_inputs}
    entries = Counter(
        (table, without_specs(key))
        for file in (ROOT / "results" / "language" / code).glob("*.toml")
        for table, keys in tomllib.loads(file.read_text("utf-8")).items()
        for key in keys
        if table != "units"  # A currency is the user's own word.
    )
    assert [entry for entry, count in entries.items() if count > 1] == []
    # A name may begin with its model, and a choice with its input.
    parts = {(table, key): key.split(".") if table in ("names", "choices") else [key] for table, key in entries}
    assert [entry for entry, words in parts.items() if not used.issuperset(words)] == []


def test_every_message_and_meaning_reads_without_a_key_and_its_chinese_without_english():
    english, chinese, left = Language("en"), Language("zh"), set()
    for table in ("text", "meanings"):
        for key in catalogue("zh")[table]:
            fields = dict.fromkeys(re.findall(r"\{(\w+)\}", key), 1)
            text = Message(key, **fields) if table == "text" else Meaning(key, CODE)
            assert not re.search("[a-z]_[a-z]", english.render(text)), key
            left |= english_in(chinese.render(text))
    assert chinese.untranslated == set() and left == set()


def english_left_in(folder):
    """What had no translation, and any two English words in a row: text that never was a message."""
    document = compose(Subject.of(Store(folder)), "zh")
    shown = re.sub(r"<(script|style).*?</\1>|<[^>]*>", "\n", render(document), flags=re.DOTALL)
    for typed in (document.title, "pilenet optimize", "soft clay", "silty clay"):
        shown = shown.replace(typed, "")
    lines = [line for line in shown.splitlines() if not line.startswith("计算对象")]  # it cites a paper
    return document.language.untranslated | {line for line in lines if re.search(r"\b[a-z]{3,} [a-z]{3,}\b", line)}


@pytest.mark.parametrize("name", [*STUDIES, *OTHER_MODELS])
@pytest.mark.slow
def test_no_english_is_left_in_a_report(tmp_path_factory, name):
    assert english_left_in(shared_store(tmp_path_factory.getbasetemp(), name)) == set()


@pytest.mark.parametrize("code", CODE.choices)
@pytest.mark.parametrize("changes", [{}, {"geogrid_stiffness": 0, "cap_ratio": 1}, {"fill_height": 0.6}])
def test_the_steps_and_warnings_of_every_check_and_code_are_translated(tmp_path, code, changes):
    data = {"pile_strength": 14, "cap_tensile_strength": 1.4, "cap_steel_area": 700, "geogrid_strength": 400}
    data |= {"geogrid_creep_ratio": 1.3, "base_stress_ratio": 0.2, "code": code, **changes}
    data |= {"pile_moment_capacity": 80}
    data |= {"edge_distance": 2, **{f"layer{number}_undrained_strength": 15 for number in (1, 2, 3)}}
    design, language = Design.of(pilenet.load_study(write_study(tmp_path, "base", BASE)), data), Language("zh")
    for warning in design.warnings:
        assert isinstance(warning, Message) and language.render(warning) != warning
    for check in design.study.model.checks:
        for step in design.steps(check)[1]:
            language.render(step.formula), language.render(step.note)
    assert language.untranslated == set()


@pytest.mark.parametrize(
    "name", ["chinese_gb18030.csv", "merged_header.xlsx", "levels_void_ratio.csv", "kpa_units_row.csv"]
)
def test_how_a_soil_table_was_read_is_translated(name):
    table, language = read_layers(SAMPLES / name), Language("zh")
    for text in (*table.notes, *table.warnings, *table.origins):
        assert set(re.findall('"[^"]*"', text)) == set(re.findall('"[^"]*"', language.render(text)))

    assert language.untranslated == set()


def test_the_doubts_about_a_soil_table_are_translated(tmp_path):
    (tmp_path / "doubtful.csv").write_text(
        "Layer,Thickness (m),Saturated unit weight (kN/m3),Es,phi (deg),Vane (kPa)\n1,2,18,20,0,30\n",
        "utf-8",
    )
    table, language = read_layers(tmp_path / "doubtful.csv"), Language("zh")
    assert len(table.warnings) == 4 and all(language.render(text) != text for text in table.warnings)


def test_a_warning_keeps_its_numbers_and_a_case_its_name():
    target = Requirement("settlement", "max", 100.0, "mm", "settlement")
    remark = Message(
        "with every layer's modulus {share:.0f} % lower, this design fails {misses}.",
        share=19.999,
        misses=Listed([Message("{requirement} ({value})", requirement=target.label, value=114.4)], " and "),
    )
    warning = Message("With {case}: {remark}", case="Total", remark=remark)
    chinese = "工况 Total：若各土层压缩模量降低 20 %，本方案不满足：总沉降 ≤ 100 mm（计算值 114.4）。"
    assert Language("zh").render(warning) == chinese


def test_what_has_no_translation_stays_in_english():
    language = Language("zh")
    assert language("New {x:.1f}", x=1) == "New 1.0" and language.render(Name("new_input")) == "New input"
    assert language.untranslated == {"New {x}", "new_input"}


@pytest.mark.parametrize("value", [100.00001, 99.99999, 100.0, 100.04, 99.96])
def test_a_value_is_shown_on_its_own_side_of_its_limit(value):
    shown = float(number(value, digits_against(value, 100)))
    assert (shown > 100, shown < 100) == (value > 100, value < 100)
