"""Betting abstractions, and the trees that grow from them."""
