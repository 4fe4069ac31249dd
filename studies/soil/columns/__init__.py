"""Step 2: name the columns, so that each field has one column or none."""
