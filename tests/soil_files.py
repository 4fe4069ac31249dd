"""The site that the sample soil tables describe, and ways to write other tables."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

from pilenet.solvers.errors import InputError
from pilenet.studies.soil import read_layers

SAMPLES = Path(__file__).parent / "data" / "layers"
SITE = {
    "thickness": [2.75, 2.95, 15.75, 12.6],
    "unit_weight": [19.1, 17.3, 17.1, 18.9],
    "modulus": [5.30, 1.47, 2.07, 6.91],
    "friction_angle": [24, 20, 22, 25],
}
# Enough of a design for a study to load.
INPUTS = {"fill_height": 4, "fill_unit_weight": 19, "fill_modulus": 20, "fill_friction_angle": 30}
INPUTS |= {"pile_length": 8, "pile_diameter": 0.4, "spacing": 2, "cap_ratio": 0.25}
COHESION = [15, 8, 10, 20]


def column(table, name):
    return [layer.get(name) for layer in table.layers]


def assert_is_the_site(table):
    for name, expected in SITE.items():
        assert column(table, name) == pytest.approx(expected, rel=1e-3), name


def said(table):
    return "\n".join(table.notes + table.warnings)


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_layers(path, **options)
    return str(caught.value)


def write(folder, text, name="layers.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def write_workbook(folder, sheets, merges=(), edit=None):
    """`sheets` maps each name to its rows. Merges and `edit` apply to the last sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for merge in merges:
        sheet.merge_cells(merge)
    if edit:
        edit(sheet)
    path = folder / "layers.xlsx"
    book.save(path)
    return path


def write_ods_rows(path, rows):
    """The least .ods workbook that holds these rows of XML."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
        )
    return path
