"""The `pilenet` command. Each subcommand is a module of `pilenet.commands`."""

import argparse
import errno
import gc
import logging
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from pilenet.commands import ExitStatus
from pilenet.commands.streams import standard_streams
from pilenet.solvers import forks
from pilenet.solvers.arguments import require_path
from pilenet.solvers.errors import InputError, JobError

COMMANDS = (
    "run",
    "init",
    "layers",
    "solve",
    "cross-section",
    "sweep",
    "optimize",
    "route",
    "report",
    "plot",
    "query",
    "info",
    "sensitivity",
    "reliability",
    "calibrate",
    "models",
    "compare",
    "validate",
)
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_FILE_ENDINGS = (".html", ".pdf", ".docx", ".xlsx", ".csv", ".json", ".nc", ".png", ".svg", ".toml")


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from pilenet.results.version import pilenet_version

        print(f"pilenet {pilenet_version()}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pilenet",
        description="Design piled embankments on soft soil. To begin: pilenet init, then pilenet run embankment.toml.",
        epilog="Exit status: 0 done; 1 failed; 2 bad input; 3 no design is feasible.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"pilenet.commands.{name.replace('-', '_')}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=module.__doc__, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run, usage=command.format_usage)
    return parser


def program() -> int:
    """`main`, in a process of its own."""
    # Imports make a million objects that stay. Python would search them for garbage again and again, and at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    forks.are_allowed = True
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    with standard_streams(), _logging_to_stderr():
        return _run(argv)


def _run(argv: Sequence[str] | None) -> int:
    try:
        with _interruptible():
            try:
                arguments = _parse(argv)
                return int(arguments.run(arguments))
            finally:
                sys.stdout.flush()
    except InputError as error:
        return _fail(str(error), ExitStatus.BAD_INPUT)
    except JobError as error:
        return _fail(str(error), ExitStatus.FAILED)
    except OSError as error:
        bad_path = error.filename is not None and error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EIO)
        text = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        return _fail(text, ExitStatus.BAD_INPUT if bad_path else ExitStatus.FAILED)
    except KeyboardInterrupt:
        return _fail("interrupted. Finished work is kept: the same command resumes it.", ExitStatus.INTERRUPTED)


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    def found(name: str, value: object) -> object:
        if isinstance(value, list):
            return [found(name, item) for item in value]
        return require_path(name, value) if isinstance(value, Path) else value

    arguments = vars(build_parser().parse_args(argv))
    out = arguments.get("out")
    if isinstance(out, Path) and out.suffix.lower() in _FILE_ENDINGS and not out.is_dir():
        usage = arguments["usage"]()
        takes_a_page = "--out DIR|PAGE" in usage
        if "--out DIR" in usage and not (takes_a_page and out.suffix.lower() == ".html"):
            raise InputError(f"--out {out} looks like a file; name a folder{', or a .html file' * takes_a_page}.")
    return argparse.Namespace(**{name: found(name, value) for name, value in arguments.items()})


@contextmanager
def _logging_to_stderr() -> Iterator[None]:
    logger = logging.getLogger("pilenet")
    handler, level = logging.StreamHandler(sys.stderr), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Libraries turn a Ctrl-C during an import or a query into errors of their own. This turns them back."""
    is_interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal is_interrupted
        is_interrupted = True
        raise KeyboardInterrupt

    is_default_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours := is_default_handler and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if is_interrupted:
            raise KeyboardInterrupt from None
        raise
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _fail(message: str, status: ExitStatus) -> int:
    print(f"pilenet: {message}", file=sys.stderr)
    return int(status)
