"""Draw stored results: families of curves, contour maps, or the optimum against a condition.

Inputs that are not named are held at the best design, or else the base design, and the figure says so.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pilenet.commands import ExitStatus, options
from pilenet.commands.report import add_language


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a store; further stores that join it may follow")
    parser.add_argument(
        "outputs", nargs="*", metavar="OUTPUT", help="default: those with targets or, with --best, what is minimised"
    )
    parser.add_argument("--x", metavar="INPUT", help="across the figure (default: a panel for each swept input)")
    parser.add_argument("--y", metavar="INPUT", help="up the figure, for contours")
    parser.add_argument("--by", metavar="INPUT", help="a curve, or a map, for each of its values")
    parser.add_argument("--best", action="store_true", help="show the cheapest feasible design at each point")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="hold an input at this value")
    parser.add_argument("--out", type=Path, metavar="FILE", help=".png, .svg or .pdf (default: a PNG in DIR/figures)")
    add_language(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.results.figures.files import PRINT_DOTS_PER_INCH, figure_kind, write_picture
    from pilenet.results.opened import grid_of
    from pilenet.results.plots.request import Request, picture_of
    from pilenet.results.store.manifest import MANIFEST_FILE
    from pilenet.results.store.writer import FIGURES_FOLDER

    if arguments.out:
        figure_kind(arguments.out)
    given = options.assignments(arguments)
    stores = [word for word in arguments.outputs if Path(word).name != word or Path(word, MANIFEST_FILE).exists()]
    outputs = [name for word in arguments.outputs if word not in stores for name in options.comma_list(word)]
    request = Request(outputs, arguments.x, arguments.y, arguments.by, arguments.best, given)
    picture, language = picture_of(grid_of([arguments.folder, *stores]), request, arguments.lang)
    path = arguments.out or arguments.folder / FIGURES_FOLDER / f"{picture.name}.png"
    write_picture(picture, language, path, PRINT_DOTS_PER_INCH)
    print(f"Wrote {path}")
    return ExitStatus.DONE
