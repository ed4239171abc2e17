"""Grades a player's decisions by the champion's solves."""
