"""Write an example study to edit."""

import re
import shlex
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pilenet.commands import ExitStatus


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="DIR", help="default: here")
    parser.add_argument("--example", metavar="NAME", help="default: embankment")
    parser.add_argument("--list", action="store_true", help="list the examples, and write nothing")


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands.printing import print_table
    from pilenet.studies.examples import MAIN_EXAMPLE, example_summaries, write_example

    if arguments.list:
        print_table(example_summaries().items(), indent=0)
        return ExitStatus.DONE
    written = write_example(arguments.example or MAIN_EXAMPLE, arguments.folder)
    for path in written:
        print(f"Wrote {path}")
    print(f"Next: pilenet run {as_typed(written[0])}")
    return ExitStatus.DONE


def as_typed(path: Path) -> str:
    """A path as one word of a command. cmd keeps single quotation marks; it and PowerShell both strip double ones."""
    if sys.platform != "win32":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:\\/-]+", str(path)) else f'"{path}"'
