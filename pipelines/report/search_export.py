"""A search's answer as a spreadsheet."""

from pathlib import Path
from typing import Any

import pyarrow as pa

from pilenet.pipelines.search.outcome import Search
from pilenet.results.exports.export import CSV, XLSX, export_kind, write_for_excel
from pilenet.solvers.errors import InputError
from pilenet.studies.tables import read_text


def check_export(path: Path, study_file: Path) -> None:
    export_kind(path, (XLSX, CSV))
    if path.exists() and any(f"{before}{path.name}" in read_text(study_file) for before in "\"'/\\"):
        raise InputError(f"cannot export to {path}: {study_file} names it, so it may be an input. Use another name.")


def export_search(search: Search, path: Path) -> None:
    """A row per design, with its `role`. A workbook also has the first design's margins and the warnings."""
    design = search.design
    first = {"role": "best" if search.best else "nearest miss, not feasible"} | (search.best or design.values)
    designs = [first, *({"role": "alternative"} | other.values for other in search.alternatives)]
    # The front has only the inputs that vary.
    fixed = {name: design.values[name] for name in design.study.inputs if name in design.values}
    replaced = design.study.names.replaced_by(design.inputs)
    fixed = {name: value for name, value in fixed.items() if name not in replaced}
    designs += [{"role": "front"} | fixed | row for row in search.front or ()]
    margins = [
        {
            "requirement": own.requirement.label,
            "value": own.value,
            # A limit of 0 has no size for a margin to be a share of.
            "margin_percent": 100 * own.margin if own.requirement.limit else None,
            "verdict": own.verdict,
            "governs": own.requirement in search.binding,
        }
        for own in design.margins
    ]
    notes = [
        {"kind": "standing", "text": search.standing},
        *({"kind": "warning", "text": warning} for warning in search.warnings),
        *({"kind": "not checked", "text": f"{name}: {why}"} for name, why in design.not_checked.items()),
    ]
    sheets: dict[str, list[dict[str, Any]]] = {"designs": designs, "margins": margins, "notes": notes}
    # The many inputs that every row shares come last.
    results = [name for name in design.values if name not in {*design.study.names.declared, *design.study.inputs}]
    leading = ["role", *design.inputs, search.objective.name, *results]
    write_for_excel(path, {name: _table(rows, leading) for name, rows in sheets.items() if rows}, design.quantities)


def _table(rows: list[dict[str, Any]], first: list[str]) -> pa.Table:
    names = dict.fromkeys([*(name for name in first if name in rows[0]), *(name for row in rows for name in row)])
    return pa.table({name: pa.array([row.get(name) for row in rows], from_pandas=True) for name in names})
