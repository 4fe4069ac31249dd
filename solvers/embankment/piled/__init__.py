"""`piled_embankment`, the model for design: its declaration, laws, kernel, warnings and hand calculations."""
