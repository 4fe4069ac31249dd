"""Reports the fields that have no column, and the columns that give no field."""

from collections.abc import Collection

from pilenet.solvers.ground import LAYER_COLUMNS
from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.columns.choose import ask_to_confirm, has_numbers
from pilenet.studies.soil.fields import GEOMETRY, LABELS, MISTAKEN_FOR, SOFT_GROUND_FIELDS, SOURCES, UNITS
from pilenet.studies.soil.headers.columns import bare_holes
from pilenet.studies.soil.messages import NOT_UNDERSTOOD, column_option, listing, option
from pilenet.studies.soil.table import NamedTable
from pilenet.studies.tables.cells import quoted

_EXAMPLES = {
    "thickness": '"Thickness (m)" or "层厚(m)", or the depth or level of each base',
    "unit_weight": '"Unit weight (kN/m3)" or "重度(kN/m3)", or a bulk density',
    "modulus": '"Es (MPa)" or "压缩模量(MPa)", or mv, or a1-2 with the void ratio, or E with Poisson\'s ratio; for '
    "piled_embankment also Cc with e0, or void ratios under e0, e50, e100 and so on",
    "friction_angle": '"Friction angle (deg)" or "内摩擦角(°)"',
}
# A doubtful column for one of these needs no warning: it would only have filled gaps, or the field is required.
_NO_WARNING = ("unit_weight", "modulus", "youngs_modulus", "initial_stress")


def require_column(named: NamedTable, name: str) -> None:
    """List a fault if no column gives a field, with each column that nearly did."""
    sources, used = SOURCES.get(name, (name,)), named.used
    if {*sources} & {*used, *named.refused} or (name == "modulus" and named.curve):
        return
    hints = []
    for column in named.table.columns:
        heading, subject = column.heading, f" C{str(column)[1:]}"
        mistaken = MISTAKEN_FOR.get((heading.field, name))
        if column in used.values() or not (mistaken or heading.field in sources):
            continue
        if quantity := heading.look_alike or mistaken:
            hints.append(f"{subject} {'may be' if heading.doubt else 'is'} {quantity}.")
        if heading.look_alike or heading.field not in sources:
            continue
        if not column.filled_cells(named.rows):
            hints.append(f"{subject} is empty.")
        elif heading.doubt:
            flag = column_option(heading.field, column.header)
            hints.append(f"{subject} was not taken, as {heading.doubt}; to take it, use {flag}.")
    if name == "unit_weight" and used.keys() <= {*LABELS, *GEOMETRY} and used.keys() & {"id", "name"}:
        hints.append(f" If the parameters are in another table, name it with {option('parameters', 'FILE')}.")
    if name == "thickness" and (holes := bare_holes(named.table)):
        first = holes[0].header
        hints.append(
            f" C{str(holes[0])[1:]} names a borehole, but not what its numbers are: say so with "
            f"{column_option('thickness', first)} or {column_option('base_depth', first)}."
        )
    named.messages.faults.append(
        f"no column gives {name}.{''.join(hints)} Add one headed {_EXAMPLES.get(name, quoted(name))}; "
        f"or choose one with {column_option(name, 'HEADER')}."
    )


def report_unused(named: NamedTable, required: Collection[str]) -> None:
    taken = (*named.used.values(), *named.curve)
    unused = [each for each in named.table.columns if each not in taken and each.heading.field != UNITS]
    if listed := [each for each in unused if each.parts or each.filled_cells(named.rows)]:
        columns = listing(f"{each.letter} {quoted(each.header)}" for each in listed)
        named.messages.note("Columns not used: {columns}.", columns=columns)
    for column in unused:
        heading, name = column.heading, column.heading.field or ""
        missed = name in (*LAYER_COLUMNS, *SOFT_GROUND_FIELDS) and name not in (*named.used, *named.choices)
        if not missed or name in (*required, *_NO_WARNING) or heading.certain or not has_numbers(named, column):
            continue
        # "OCR (assumed)" is most likely the OCR, but "su/σ′v" is no strength.
        has_stray_word = getattr(heading.doubt, "template", "") == NOT_UNDERSTOOD
        if has_stray_word and name in SOFT_GROUND_FIELDS and "/" not in column.header.partition("(")[0]:
            named.messages.faults.append(ask_to_confirm(name, column))
        else:
            reason = Message("it is {quantity}", quantity=heading.look_alike) if heading.look_alike else heading.doubt
            named.messages.warn(
                "Column {letter} {header} was not read as {name}: {reason}.",
                name=Name(name),
                reason=reason,
                **column.fields,
            )
