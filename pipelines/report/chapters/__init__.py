"""The chapters of the report, one in each file. Each makes a `Chapter` with no language yet, or None."""
