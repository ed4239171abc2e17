"""Work on Dask workers that share no disk: jobs by `dispatch.py`, and a solve by `training.py`."""
