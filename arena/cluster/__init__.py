"""Runs jobs on Dask workers that share no disk. `dispatch.py` says how to use it."""
