"""Step 1: find the table in a file, and in it the rows of one borehole."""
