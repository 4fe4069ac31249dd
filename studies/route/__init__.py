"""[route]: its table of sections, its structures, and the study that each section is designed by."""
