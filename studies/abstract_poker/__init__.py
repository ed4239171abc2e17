"""Abstract Poker (Basvoju and Yeh): the game, its bots, and the figures."""
