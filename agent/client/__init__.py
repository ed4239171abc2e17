"""Connects a bot to a dealer: the dealer's lines in, and replies out."""
