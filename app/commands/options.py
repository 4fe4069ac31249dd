"""Arguments that several commands take."""

import logging
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.solvers.errors import InputError

if TYPE_CHECKING:
    from pilenet.studies.study import Study


def at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isascii() and text.isdigit() and least <= int(text) < 2**63):
            raise ArgumentTypeError(f"{text!r} must be a whole number, {least} or more")
        return int(text)

    return whole_number


def comma_list(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def add_study(parser: ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY", help="the study file (TOML)")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_verbose(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--verbose", action="store_true", help="also print every result, check, quantity, runner-up and warning"
    )


def add_verify(parser: ArgumentParser) -> None:
    parser.add_argument("--verify", action="store_true", help="has no effect: a store is always verified")


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=at_least(0), default=0, metavar="N", help="the same seed gives the same answer")


def add_set(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="replace an input of the base design"
    )


def add_at(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--at", metavar="CHAINAGE", help="take the ground, fill, limits and pile type of the route's section there"
    )


def read_at(study: "Study", arguments: Namespace) -> tuple["Study", dict[str, str]]:
    """The study of the section that --at names, if any, and its inputs' origins. It uses up --set pile_type."""
    given = assignments(arguments)
    if arguments.at is None:
        if study.route and "pile_type" in given:
            raise InputError("--set pile_type is for a section of the route; add --at CHAINAGE.")
        if study.route and "borehole" not in given:
            text = "This is the study's base design and ground, not a section of its route; --at CHAINAGE gives one."
            logging.getLogger("pilenet").warning(text)
        return study, {}
    from pilenet.pipelines.route.at import study_at

    arguments.set = [f"{name}={text}" for name, text in given.items() if name != "pile_type"]
    return study_at(study, arguments.at, given.get("pile_type"))


def assignments(arguments: Namespace) -> dict[str, str]:
    """Each name given by --set, with its value as typed."""
    return named_texts("--set", arguments.set, "NAME=VALUE, such as pile_length=20")


def named_texts(flag: str, given: list[str], form: str) -> dict[str, str]:
    texts: dict[str, str] = {}
    for assignment in given:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"{flag} {assignment}: write {form}.")
        if name in texts:
            raise InputError(f"{flag} {assignment}: {name} is set twice; set it once.")
        texts[name] = text
    return texts


def read_set(study: "Study", arguments: Namespace) -> tuple["Study", dict[str, float]]:
    """The study in the borehole that --set names, if any, and the other inputs, checked and encoded."""
    from pilenet.studies.faults import blaming
    from pilenet.studies.inputs import BOREHOLE

    texts = assignments(arguments)
    if BOREHOLE in texts:
        study = study.holding({BOREHOLE: texts.pop(BOREHOLE)})
    inputs: dict[str, float] = {}
    for name, text in texts.items():
        with blaming(f"--set {name}={text}"):
            quantity = study.names.settable(name)
            inputs[name] = float(quantity.encode(text if quantity.choices else _number_or_text(text)))
            study.names.replaced_by(inputs)
    return study, inputs


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
