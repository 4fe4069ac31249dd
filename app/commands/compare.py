"""Show one design by each design code's method, beside the model's answer."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options

if TYPE_CHECKING:
    from pilenet.pipelines.evaluation.compare import Comparison


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    options.add_set(parser)
    options.add_json(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands.printing import print_json
    from pilenet.pipelines.evaluation.compare import compare_design
    from pilenet.pipelines.evaluation.design import Design
    from pilenet.studies.reader import load_study

    study = load_study(arguments.study)
    comparison = compare_design(Design(*options.read_set(study, arguments)))
    if arguments.json:
        print_json(comparison.to_dict())
    else:
        print(f"{study.name}: the codes beside {study.model.name}, unfactored")
        _print_arching(comparison)
        _print_the_rest(comparison)
        _print_caveats(comparison)
    return ExitStatus.DONE


def _print_arching(comparison: "Comparison") -> None:
    from pilenet.commands.printing import print_table

    print("\nArching above the geogrid, and the geogrid's tension from sagging")
    rows = [
        (
            row.title,
            round(row.efficacy, 3),
            round(row.soil_stress, 1),
            round(row.geogrid_tension, 1),
            round(100 * row.geogrid_strain, 1),
            round(row.least_fill_height, 2),
            f"outside its range: needs {'; '.join(row.outside)}" if row.outside else "",
        )
        for row in comparison.methods
    ]
    print_table(rows, ("", "efficacy", "soil stress, kPa", "tension, kN/m", "strain, %", "least fill, m", ""))
    print(
        f"  Below the geogrid, the model's efficacy is {comparison.efficacy_below_geogrid:.3f} "
        f"and its soil stress {comparison.soil_stress_below_geogrid:.1f} kPa."
    )


def _print_the_rest(comparison: "Comparison") -> None:
    from pilenet.commands.printing import print_table
    from pilenet.solvers.codes import composite

    print("\nAcross the embankment, after BS 8006")
    print_table(
        [
            ("lateral spreading, to add to the tension", round(comparison.spreading_tension, 1), "kN/m"),
            ("bond length that it needs", round(comparison.bond_length, 2), "m"),
            ("toe to the outer cap, at most", round(comparison.unpiled_toe, 2), "m"),
        ]
    )
    print("\nSettlement")
    rows = [(comparison.methods[0].title, round(comparison.settlement, 1), "mm")]
    if comparison.composite_lacks:
        rows.append(
            (composite.TITLE, comparison.composite_settlement, f"needs {', '.join(comparison.composite_lacks)}")
        )
    else:
        rows.append((composite.TITLE, round(comparison.composite_settlement, 1), "mm"))
        rows.append(("the same, without its empirical factor", round(comparison.composite_layer_sum, 1), "mm"))
    print_table(rows)


def _print_caveats(comparison: "Comparison") -> None:
    from pilenet.commands.printing import print_table
    from pilenet.solvers.codes import composite

    print("\nUnconfirmed against any published source")
    # Rows of one method share their list.
    titles: dict[tuple[str, ...], str] = {}
    for row in comparison.methods[1:]:
        if row.unconfirmed:
            titles.setdefault(row.unconfirmed, ", ".join(row.title.split(", ")[:2]))
    titles[comparison.composite_unconfirmed] = composite.TITLE
    print_table((title, "; ".join(items)) for items, title in titles.items())
    print("", *comparison.notes, sep="\n")
