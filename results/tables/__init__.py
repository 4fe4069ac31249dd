"""A table as data with no language, and a renderer for each form: text, HTML and spreadsheets."""
