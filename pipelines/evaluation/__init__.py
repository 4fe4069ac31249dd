"""From a study and some designs to their results. Every job goes through `evaluator`."""
