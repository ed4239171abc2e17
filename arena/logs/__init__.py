"""ACPC logs: writing, reading and scoring them."""
