"""Hand histories: logs written out in the formats that other poker tools read."""
