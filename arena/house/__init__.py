"""Keeps a bot online, with a table for each guest, and visits such a server as a guest."""
