"""Rhode Island Hold'em (Shi and Littman): the players, and the tables."""
