"""Slumbot's HTTP interface: the house as its server, and any bot as its client."""
