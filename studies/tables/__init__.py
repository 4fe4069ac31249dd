"""The one place that decodes files: text in any usual encoding, and tables as text or workbooks."""

from pilenet.studies.tables.records import Records, read_records
from pilenet.studies.tables.text import read_text
from pilenet.studies.tables.units import unit_factor

__all__ = ["Records", "read_records", "read_text", "unit_factor"]
