"""The bots that run in Python or outside it: the prober, a person, and users' own bots."""
