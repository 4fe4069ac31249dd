import pytest
from soil_files import write

from pilenet.solvers.errors import InputError
from pilenet.studies.tables import read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_usual_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, line_end):
    text = 'name = "软土路基"\n# γ in kN/m³\nspacing = 2.0\n'
    assert read_text(write(tmp_path, text.replace("\n", line_end), encoding=encoding)) == text


@pytest.mark.parametrize(
    "text",
    [
        "Soil;weight [kN/m³];phi [°]",
        "Größe;Mächtigkeit",
        "tourbe altérée",
        "name,note\nclay,25°C ±5",
        "µm",
        "h;E\n2,5;5\u00a0300",
    ],
)
def test_windows_1252_does_not_come_out_as_chinese(tmp_path, text):
    assert read_text(write(tmp_path, text, encoding="cp1252")) == text


@pytest.mark.parametrize("text", ["层厚,重度", "h,γ,Es,φ", "name,h\n土,2", "kN/m³", "①,②"])
def test_a_little_chinese_is_enough(tmp_path, text):
    assert read_text(write(tmp_path, text, encoding="gb18030")) == text


@pytest.mark.parametrize("text", ["h,γ,Es,φ", "# kN/m³\nx = 1", "name,price €\na,1"])
def test_utf_8_is_never_taken_for_another_encoding(tmp_path, caplog, text):
    assert read_text(write(tmp_path, text)) == text and not caplog.text


def test_chinese_signs_are_those_of_gb18030(tmp_path):
    # Python's GB 2312 has other characters for these two.
    assert read_text(write(tmp_path, "弯矩 kN·m —", encoding="gb18030")) == "弯矩 kN·m —"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("[kN/m³];[°]", "cp1252"), ("Größe", "cp1252"), ("fundação", "cp1252"), ("層厚,壓縮模量,內摩擦角", "gb18030")],
)
def test_bytes_that_are_valid_in_two_encodings_are_read_with_a_warning(tmp_path, caplog, text, encoding):
    read_text(write(tmp_path, text, encoding=encoding))
    assert "It was read as" in caplog.text and "save it as UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04", "a workbook"),
        (bytes(range(256)), "binary"),
        (bytes(64), "binary"),
        (b"\xff\xfea\x00b", "damaged"),
        ("土层,层厚,重度\n淤泥,2.5,17\n".encode().replace(b"\xe9", b"\x81,", 1) + b"\n", "damaged"),
        ("25°C ±5".encode("cp1252"), "unknown encoding"),  # too little to tell by
        (b"a" * 1001, "larger than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_is_named(tmp_path, data, words):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_text(tmp_path / "file", limit=1000)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="gone.toml: no such file"):
        read_text(tmp_path / "gone.toml")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
