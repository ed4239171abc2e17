"""The bots that run as kernels: blueprint players, exploiters and baselines."""
