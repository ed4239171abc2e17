"""An ACPC dealer: the referee, the connections to the players, and its files."""
