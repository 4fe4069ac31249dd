"""The sections of the report, one in each file. Each makes a `Section` with no language yet, or None."""
