"""Methods for one pile: effective length, tip resistance and negative friction."""
