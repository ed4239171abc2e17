"""Runs: saved as they go, spread over cores or machines, and stopped without loss."""
