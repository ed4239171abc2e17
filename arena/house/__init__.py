"""Keeps a bot online, with a table for each guest."""
