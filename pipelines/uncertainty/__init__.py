"""Sampling a study: the sensitivity of its outputs, and the reliability of one design."""
