"""Several holes, two tables, other units and other formats. Expected values are those typed, or worked beside them."""

import zipfile

import pytest
from soil_files import INPUTS, column, refusal, said, write, write_ods_rows, write_workbook

import pilenet
from pilenet.studies.soil import ParametersNeeded, SoilSource, read_layers
from pilenet.studies.soil.find import files

PARAMETERS = "No.,Soil,γ,Eoed,φ\n1,Clay,16,2,20\n2,Sand,19,30,33\n"
TRADITIONAL = "層次,土層名稱,厚度(m),單位重(t/m3),壓縮模數(MPa),內摩擦角(度)\n1,黏土層,4,2,3,28\n合計,,4,,,\n"
ROWS = [["h", "γ", "Eoed", "φ"], [2, 16, 2, 20], [5, 19, 30, 33]]
GEOL = '"GROUP","GEOL"\n"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE"\n"DATA","B1","0","4"\n"DATA","B1","4","10"\n'


def strata(path, **options):
    with pytest.raises(ParametersNeeded) as caught:
        read_layers(path, **options)
    return caught.value.strata


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("墩号", "0#台,,1#墩,"),
        ("PileNo", "A,A,B,B"),
        ("case", "wet,wet,dry,dry"),
        ("nr", "101,101,102,102"),
        ("Chainage (m)", "0.5,0.5,20.5,20.5"),
        ("x (m)", "0,0,50,50"),
        ("Ort", "N,N,S,S"),
    ],
)
def test_profiles_that_any_column_tells_apart_are_not_stacked(tmp_path, header, cells):
    rows = zip(cells.split(","), ("2,18,4,19", "7,19,20,30", "3,17,3,20", "8,20,25,31"), strict=True)
    path = write(tmp_path, f"{header},h,γ,Eoed,φ\n" + "".join(f"{cell},{row}\n" for cell, row in rows))
    assert f'--column borehole="{header}"' in refusal(path)
    assert column(read_layers(path, columns={"borehole": header}, borehole=cells.split(",")[2]), "thickness") == [3, 8]


@pytest.mark.parametrize(
    ("header", "first", "second", "third"),
    [
        ("Thickness BH1 (m),Thickness BH2 (m)", "2,3", "5,-", "5,8"),
        ("层底深度(m),\n,,,,BH1,BH2", "2,3", "7,", "12,11"),
        ("BH1,,BH2,\n,,,,层厚,层底深度,层厚,层底深度", "2,2,3,3", "5,7,/,/", "5,12,8,11"),
    ],
)
def test_a_borehole_may_have_its_own_columns(tmp_path, header, first, second, third):
    path = write(tmp_path, f"Soil,γ,Eoed,φ,{header}\na,18,4,15,{first}\nb,16,2,8,{second}\nc,19,12,30,{third}\n")
    assert SoilSource(path).boreholes() == ["BH1", "BH2"]
    assert "it has 2 boreholes" in refusal(path)
    assert column(read_layers(path, borehole="BH1"), "thickness") == [2, 5, 5]
    table = read_layers(path, borehole="BH2")
    assert (column(table, "thickness"), column(table, "name"), "absent" in said(table)) == ([3, 8], ["a", "c"], True)


@pytest.mark.parametrize("geometry", ["h|2|0|4", "h|2|/|4", "h|2|缺失|4", "Base|2|2|6", "Top,Base|0,2|2,2|2,6"])
def test_an_absent_layer_is_skipped_with_a_warning(tmp_path, geometry):
    rows = zip(("Layer,γ,Eoed,φ", "1,18,4,15", "2,,,", "3,19,12,30"), geometry.split("|"), strict=True)
    table = read_layers(write(tmp_path, "".join(f"{row},{cells}\n" for row, cells in rows)))
    assert (column(table, "thickness"), ["Row 3" in each for each in table.warnings]) == ([2, 4], [True])


@pytest.mark.parametrize(
    "text",
    [
        "Soil,h\nclay,2\nSand,5\nClay,1\n",
        "Layer,Base\nClay,2\nSand,7\nClay,8\n",
        "BH,No.,Base\nB1,2,9\nB2,1,2\nB2,2,7\nB2,1,8\n",
        "Soil,B1 thickness,B2 thickness\nClay,1,2\nSand,1,5\nClay,1,1\n",
    ],
)
def test_strata_take_their_parameters_by_number_or_name(tmp_path, text):
    hole = "B2" if "B2" in text else None
    table = read_layers(write(tmp_path, text), borehole=hole, parameters=write(tmp_path, PARAMETERS, "p.csv"))
    assert (column(table, "thickness"), column(table, "modulus")) == ([2, 5, 1], [2, 30, 2])
    assert table.origins[1].endswith("; p.csv, row 3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("No.,Soil,h\n1,Sand,2\n2,Clay,5\n", "matches row 2 by"),
        ("Soil,h\nClay,2\nPeat,5\n", 'no parameters for name "Peat"'),
        ("Layer,h,Material\n1,2,2\n2,5,1\n", "could hold the numbers"),
        ("Top,Base\n0,2\n", "nothing joins it"),
    ],
)
def test_a_doubtful_join_is_refused(tmp_path, text, words):
    assert words in refusal(write(tmp_path, text), parameters=write(tmp_path, PARAMETERS, "p.csv"))


@pytest.mark.parametrize(
    ("text", "key"),
    [("Layer no.,h,Soil no.\n1,4,2\n2,9,1\n", "Soil no."), ("h,Soil code\n4,2\n9,1\n", "Soil code")],
)
def test_a_header_that_both_tables_have_joins_them(tmp_path, text, key):
    parameters = write(tmp_path, f"{key},γ,Eoed,φ\n1,19,30,33\n2,16,2,20\n", "p.csv")
    assert column(read_layers(write(tmp_path, text), parameters=parameters), "modulus") == [2, 30]


def test_row_numbers_do_not_join_two_tables(tmp_path):
    parameters = write(tmp_path, "序号,层号,γ,Eoed,φ\n1,③,19,30,33\n2,②,16,2,20\n", "p.csv")
    table = read_layers(write(tmp_path, "序号,土层编号,层厚\n1,②,4\n2,③,9\n"), parameters=parameters)
    assert column(table, "modulus") == [2, 30]


def test_levels_may_be_to_the_dutch_datum(tmp_path):
    path = write(tmp_path, "Top [m NAP];Bottom [m NAP];yunsat;Eoed;φ\n1,5;-2;16;2;20\n-2;-9;19;30;33\n")
    assert column(read_layers(path), "thickness") == [3.5, 7]


def test_strata_and_parameters_may_be_two_sheets(tmp_path):
    parameters = [row.split(",") for row in PARAMETERS.splitlines()]
    path = write_workbook(tmp_path, {"Design": parameters, "Log": [["Soil", "h"], ["Sand", 5], ["Clay", 1]]})
    for options in ({}, {"parameters": path}, {"parameters": path, "sheet": "Log"}):
        assert column(read_layers(path, **options), "modulus") == [30, 2]


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("h,Units,Eoed", "10,feet,3", (3.048, 3)),
        ("h,length_unit,Eoed,Eoed unit", "10,ft,300,kPa", (3.048, 0.3)),
        ("h (in),Eoed", "10,3", (0.254, 3)),
        # NIST SP 811: a ton-force per square foot is 95.76052 kPa.
        ("h (ft),M (tsf)", "10,100", (3.048, 9.576052)),
    ],
)
def test_a_unit_counts_wherever_it_is_stated(tmp_path, headers, cells, expected):
    (layer,) = read_layers(write(tmp_path, f"γ (kN/m3),φ,{headers}\n18,25,{cells}\n")).layers
    assert (layer["thickness"], layer["modulus"]) == pytest.approx(expected)


def test_a_point_in_a_semicolon_file_is_refused_where_it_may_set_off_thousands(tmp_path):
    assert '"1.500"' in refusal(write(tmp_path, "h;γ;Eoed;φ;qpk (kPa)\n4;16;3;25;1.500\n"))
    assert column(read_layers(write(tmp_path, "h;γ;Eoed;φ\n1.500;16;3;25\n")), "thickness") == [1.5]


@pytest.mark.parametrize("encoding", ["utf-8", "big5"])
def test_traditional_chinese_is_read(tmp_path, encoding):
    (layer,) = read_layers(write(tmp_path, TRADITIONAL, encoding=encoding)).layers
    assert list(layer.values()) == ["1", "黏土層", 4, 19.62, 3, 28]


def test_headers_garbled_by_their_encoding_are_refused_with_the_advice_to_save_as_utf_8(tmp_path):
    assert "save it as UTF-8" in refusal(write(tmp_path, TRADITIONAL, encoding="gb18030"))


def test_columns_may_be_named_by_letter(tmp_path):
    path = write(tmp_path, "Tabel 3\nGrond;Stijfheid;Dikte;Gewicht;Hoek\n;kPa;m;kN/m3;°\nklei;2000;3;15;20\n")
    letters = {"thickness": "C", "unit_weight": "D", "modulus": "B", "friction_angle": "E"}
    assert read_layers(path, columns=letters).layers == (dict(zip(letters, [3, 15, 2, 20], strict=True)),)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('<?xml version="1.0"?>\n<dispatchDataResponse xmlns="http://www.broservices.nl/xsd/dscpt/1.1">', "BRO-XML"),
        ('<?xml version="1.0"?>\n<Diggs xmlns="http://diggsml.org/schemas/2.6">', "DIGGS"),
    ],
)
def test_other_formats_are_named(tmp_path, text, name):
    assert f"is a {name} file" in refusal(write(tmp_path, text))


def test_an_inclined_hole_gives_vertical_depths(tmp_path):
    def inclined(*reaches):
        rows = "".join(f'"DATA","B1","{top}","{angle}"\n' for top, angle in reaches)
        return write(tmp_path, f'{GEOL}"GROUP","HORN"\n"HEADING","LOCA_ID","HORN_TOP","HORN_INCL"\n{rows}')

    assert strata(inclined((0, 90))).warnings == ()
    # Vertical for 6 m, then 4 m at sin 60° = 0.866.
    table = strata(inclined((0, 90), (6, 60)))
    assert (column(table, "base"), "HORN_INCL" in said(table)) == ([4, 9.4641], True)
    assert 'HORN_INCL is "20"' in refusal(inclined((0, 20)))


def test_ags3_lines_may_be_continued(tmp_path):
    text = (
        '"**HOLE"\n"*HOLE_ID","*HOLE_FDEP","*HOLE_INCL"\n"B1","10","90"\n\n"**GEOL"\n"*HOLE_ID","*GEOL_TOP",\n'
        '"*GEOL_BASE","*GEOL_DESC","*GEOL_GEOL"\n"<UNITS>","ft",\n"ft","",""\n"B1","0","10","Soft grey",""\n'
        '"<CONT>","","","CLAY","ALL"\n'
    )
    (layer,) = strata(write(tmp_path, text)).layers
    assert (layer["base"], layer["description"], layer["geology_code"]) == (3.048, "Soft grey CLAY", "ALL")
    assert "line 12" in refusal(write(tmp_path, text + '"B1","10","20"\n'))


def test_a_workbook_with_an_empty_fill_is_read_with_its_hidden_rows(tmp_path):
    source = write_workbook(tmp_path, {"S": ROWS}, edit=lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</fills>", b"<fill/></fills>"))
    assert "row 3 is hidden" in refusal(tmp_path / "new.xlsx")


def write_ods(folder, rows):
    """A cell or a row that is given as XML is written as it is."""

    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        written = f'<table:table-cell office:value-type="{kind}"><text:p>{value}</text:p></table:table-cell>'
        return value if str(value).startswith("<") else written

    body = "".join(
        row if isinstance(row, str) else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows
    )
    return write_ods_rows(folder / "layers.ods", body)


def test_a_value_merged_down_an_ods_column_belongs_to_each_layer(tmp_path):
    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    merged = '<table:table-cell office:value-type="float" office:value="10" table:number-rows-spanned="2"/>'
    rows = [
        f'<table:table-row table:number-rows-repeated="3">{gap}</table:table-row>',
        [gap, *ROWS[0], "cohesion"],
        [gap, *ROWS[1], merged],
        [gap, *ROWS[2], "<table:covered-table-cell/>"],
    ]
    assert column(read_layers(write_ods(tmp_path, rows)), "cohesion") == [10, 10]


def test_a_formula_s_error_in_an_ods_workbook_is_no_blank(tmp_path):
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    rows = [[*ROWS[0], "cohesion"], [*ROWS[1], error], [*ROWS[2], 5]]
    assert '"#DIV/0!" is a formula or its error' in refusal(write_ods(tmp_path, rows))


def test_an_ods_workbook_is_read(tmp_path):
    table = read_layers(write_ods(tmp_path, ROWS))
    assert (column(table, "modulus"), table.origins[0]) == ([2, 30], 'layers.ods, sheet "S", row 2')


def test_an_ods_workbook_with_a_unit_in_a_format_is_read_with_a_warning(tmp_path):
    assert "Only the values" in said(read_layers(write_ods(tmp_path, ["<number:text> kPa</number:text>", *ROWS])))


def test_an_ods_workbook_shows_what_is_filtered_hidden_or_struck_out(tmp_path):
    def row(numbers, of_row="", of_cell=""):
        cells = (f'<table:table-cell {of_cell} office:value-type="float" office:value="{each}"/>' for each in numbers)
        return f"<table:table-row {of_row}>{''.join(cells)}</table:table-row>"

    start = (
        '<style:style style:name="x"><style:text-properties style:text-line-through-style="solid"/></style:style>'
        '<table:table-column table:number-columns-repeated="4"/><table:table-column table:visibility="collapse"/>'
    )
    filtered, struck = row([3, 17, 4, 22], 'table:visibility="filter"'), row([4, 18, 9, 28], "", 'table:style-name="x"')
    path = write_ods(tmp_path, [start, [*ROWS[0], "cohesion"], [*ROWS[1], 5], filtered, struck, ROWS[2]])
    assert "row 3 is hidden" in refusal(path) and "row 4 is struck through" in refusal(path)
    skip = {"hidden": "skip", "struck": "skip"}
    assert 'column E "cohesion" is hidden' in refusal(path, columns=skip)
    assert column(read_layers(path, columns=skip | {"cohesion": ""}), "thickness") == [2, 5]


def test_an_envelope_reads_its_file_once_and_checks_its_limit_first(tmp_path, monkeypatch):
    path = write(tmp_path, "BH,h,γ,Eoed,φ\n" + "".join(f"B{hole},{20 + hole},16,2,20\n" for hole in range(5)))
    reads, read_bytes = [], files.read_bytes
    monkeypatch.setattr(files, "read_bytes", lambda *arguments: reads.append(arguments) or read_bytes(*arguments))
    tables = {"model": "jiang2019", "site": {"layers": str(path), "borehole": "B0"}, "inputs": INPUTS}
    pilenet.load_study(tables | {"envelope": {"borehole": ["B1", "B2", "B3", "B4"]}})
    assert len(reads) == 1
    with pytest.raises(pilenet.InputError, match="1,000 boreholes are too many") as caught:
        pilenet.load_study(tables | {"envelope": {"borehole": [f"X{number}" for number in range(1000)]}})
    assert "X0" not in str(caught.value)
