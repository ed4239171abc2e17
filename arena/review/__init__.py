"""Grades one player in a log: which hands to take, and what their losses come to."""
