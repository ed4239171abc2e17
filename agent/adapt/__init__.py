"""The searching bot that learns its opponent, and responds to what it has learnt."""
