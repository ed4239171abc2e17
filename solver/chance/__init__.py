"""Chance models: the cards of a game, or its buckets, as a full-width method sees them."""
