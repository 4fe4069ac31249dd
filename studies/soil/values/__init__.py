"""Step 3: read the values of the named columns, as numbers in the units of the model."""
