"""A spot of hold'em that a user wants to study: a board, two ranges, a pot and some bet sizes."""
