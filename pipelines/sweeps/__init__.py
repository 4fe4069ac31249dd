"""Sweeps: which designs, how they are stored, and stored rows under new prices."""
