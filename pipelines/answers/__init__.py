"""The tables of one design, each built once for the terminal, JSON, workbooks, notebooks and the report."""
