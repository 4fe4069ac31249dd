"""The tables of an answer, each built once. The terminal, JSON, workbooks, notebooks and the report all show these."""
