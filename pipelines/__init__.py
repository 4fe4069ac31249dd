"""Evaluation, sweeps, searches, routes and reports. Internal; the public names are those of `pilenet`.

The folders are layers, in the order that docs/developing.md gives. None imports from one above it.
"""
