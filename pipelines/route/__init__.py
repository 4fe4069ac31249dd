"""Designing a whole route: the cheapest schedule of designs along its sections."""
