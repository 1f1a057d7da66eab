"""`audit`: finding a table in a file, and judging it."""
