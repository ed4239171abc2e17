"""The algorithms that solve a whole game or respond to a strategy: CFR, MCCFR and the LP."""
