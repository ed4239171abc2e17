"""Logs of hands, ACPC and PHH: writing, reading and scoring them."""
