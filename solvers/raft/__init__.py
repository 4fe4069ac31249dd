"""Piles under a cushioned raft."""
