"""Takes a recipe to a strategy file: sizes the work, runs a method, and saves on the way."""
