"""Starts bots for a dealer in this process, other people's programs among them."""
