"""Solves the rest of a hand from any point, with a vector over the hands at each node."""
