"""Every text that the solvers can put in a report has its Chinese. Add what is lacking to zh/solvers.toml."""

import ast
import re
from importlib.resources import files
from pathlib import Path

from check_cases import CHECKS, designs

from pilenet.results.language.language import catalogue, without_specs
from pilenet.solvers.messages import Message, Name

# The place of the argument that is prose, in each call that takes some.
PROSE_ARGUMENT = {"Message": 0, "conclude": 0, "state": 1, "_marston": 1, "work": 3, "write_friction": 3}
PROSE_ARGUMENT |= {"_write_stress": 3}


def templates(source):
    """Constants that are passed as prose, or kept as `text` to be, or that have a formatted field."""
    for node in ast.walk(ast.parse(source)):
        found = []
        if isinstance(node, ast.Call):
            place = PROSE_ARGUMENT.get(getattr(node.func, "id", getattr(node.func, "attr", "")))
            found = [] if place is None else node.args[place : place + 1]
        elif isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "text":
            found = [node.value]
        elif isinstance(node, ast.Constant) and re.fullmatch(r".*\{\w+:[.\w%]+\}.*", str(node.value)):
            found = [node]
        for given in found:
            options = (given.body, given.orelse) if isinstance(given, ast.IfExp) else (given,)
            yield from (option.value for option in options if isinstance(option, ast.Constant) and option.value)


def source_texts():
    paths = sorted(Path(str(files("pilenet.solvers"))).rglob("*.py"))
    return [text for path in paths for text in templates(path.read_text(encoding="utf-8"))]


def test_every_text_in_the_solvers_has_its_chinese():
    texts = {without_specs(text) for text in source_texts()}
    assert len(texts) > 80 and texts - catalogue("zh")["text"].keys() == set()


def test_a_step_keeps_names_prose_and_algebra_apart():
    steps = {step.symbol: step for step in CHECKS["fill_height"].steps(designs())}
    assert (type(steps["H"].formula), steps["H"].formula, steps["H"].unit) == (Name, "fill_height", "m")
    assert (type(steps["Hmin"].formula), steps["Hmin"].formula) == (str, "0.7·(s − a)")
    assert (type(steps["Hmin"].note), steps["Hmin"].note) == (Message, "after BS 8006")
    assert type(CHECKS["geogrid"].steps(designs(geogrid_stiffness=0))[-1].formula) is Message
