"""The players that solve the subgame at the table, in the place of translating it."""
