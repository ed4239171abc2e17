"""Facts about the real cards: their numbering, strength, equity and value at terminal nodes."""
