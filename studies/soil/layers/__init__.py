"""Step 4: make the layers, converting the values to what a model takes and checking that they form one profile."""
