"""The search for the cheapest feasible design.

`cheapest_first` walks candidates through the `stages`. They come from a grid (`candidates`), a store (`stored`) or the
designs that Optuna has tried (`continuous`). `leaders` picks the designs of the answer, and `outcome` words it.
"""
