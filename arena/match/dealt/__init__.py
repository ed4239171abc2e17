"""Plays real hands, a block at a time, and adds them up."""
