"""Plumbing that knows no poker: errors, events, files, threads and the cache."""
