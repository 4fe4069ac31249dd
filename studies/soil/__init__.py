"""Soil layers from the tables and AGS files that engineers have. A table is read exactly or refused.

`reader.read_profile` goes through four steps, each a package:

1. `find`: find the table, and in it the rows of one borehole.
2. `columns`: name its columns, as the fields that they give.
3. `values`: read their values, as numbers in the model's units.
4. `layers`: make the layers, converting and checking the values.

`table.py` has what the steps hand on, and `headers` says what a header means.
"""

from pilenet.studies.soil.layers.make import check_for_model
from pilenet.studies.soil.parameters import ParametersNeeded
from pilenet.studies.soil.reader import SoilSource, read_layers
from pilenet.studies.soil.table import SoilTable

__all__ = ["ParametersNeeded", "SoilSource", "SoilTable", "check_for_model", "read_layers"]
