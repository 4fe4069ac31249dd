"""What is said of a soil file can be put into Chinese."""

from pilenet.results.language.language import Language
from pilenet.studies.soil import read_layers

LOG = """"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC","GEOL_LEG"
"UNIT","","m","m","",""
"TYPE","ID","2DP","2DP","X","PA"
"DATA","BH1","0.00","8.00","Soft clay","201"
"DATA","BH1","8.00","8.00","Parting","201"
"""
PARAMETERS = """GEOL_LEG,From (m),To (m),unit_weight,modulus,friction_angle,cu (kPa)
201,0,3,17,2,20,15
201,3,8,17,3,20,25
"""


def test_the_notes_warnings_and_origins_of_an_ags4_hole_read_in_chinese(tmp_path):
    (tmp_path / "log.ags").write_text(LOG)
    (tmp_path / "parameters.csv").write_text(PARAMETERS)
    table = read_layers(tmp_path / "log.ags", parameters=tmp_path / "parameters.csv")
    chinese = Language("zh")
    texts = [chinese.render(text) for text in (*table.notes, *table.warnings, *table.origins)]
    assert "0.00～8.00 m（第 5 行）的地层在 3 m 处分层。" in texts
    assert [text for text in texts if text.isascii() or " was " in text or "line" in text] == []
