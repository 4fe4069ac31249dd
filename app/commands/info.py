"""Show what a store holds, and how complete it is."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pilenet.commands import ExitStatus, options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a store")
    options.add_json(parser)
    options.add_verify(parser)


def run(arguments: Namespace) -> ExitStatus:
    from humanize import naturalsize

    from pilenet.commands.printing import print_json, print_table
    from pilenet.results.plain import format_number
    from pilenet.results.store.reader import Store

    store = Store(arguments.folder)
    store.warn_of_problems()
    info = store.info()
    if arguments.json:
        print_json(info)
        return ExitStatus.DONE
    summary = [
        ("study", f"{info['name']} ({info['model']}), a {info['source']['kind'].replace('_', ' ')}"),
        ("written by", f"pilenet {info['pilenet_version']}, store format {info['format_version']}"),
        ("complete" if store.complete else "incomplete", store.progress),
        ("parts", ", ".join(f"{count} {kind}" for kind, count in info["parts"].items())),
        ("size", naturalsize(info["bytes"])),
        ("feasible", f"{info['feasible']:,}"),
    ]
    print_table(summary, indent=0)
    if info["axes"]:
        print("\nAxes")
        shown = {
            name: values if len(values) <= 6 else [*values[:2], "…", values[-1]]
            for name, values in info["axes"].items()
        }
        print_table((name, len(info["axes"][name]), ", ".join(map(format_number, shown[name]))) for name in shown)
    print("\nStatus")
    print_table(info["status"].items())
    if info["not_checked"]:
        print("\nNot checked")
        print_table(info["not_checked"].items())
    print(f"\nColumns: {', '.join(info['columns'])}")
    return ExitStatus.DONE
