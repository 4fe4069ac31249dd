"""Soil layers from the tables and AGS files that engineers have. A form is read exactly or refused."""

from pilenet.studies.soil.parameters import ParametersNeeded
from pilenet.studies.soil.properties import SoftColumns
from pilenet.studies.soil.reader import SoilSource, read_layers
from pilenet.studies.soil.table import SoilTable

__all__ = ["ParametersNeeded", "SoftColumns", "SoilSource", "SoilTable", "read_layers"]
