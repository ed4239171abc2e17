"""What the commands `match` and `exploit` share."""
