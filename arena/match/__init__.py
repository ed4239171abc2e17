"""A match between two bots: its terms, the ways to play it, and its result."""
