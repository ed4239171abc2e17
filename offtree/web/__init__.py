"""The pages: the table that `serve` shows, the replay of a log, and the grid of a range."""
