"""Tables of text. Every number is read, or is left out by a stated rule, or the file is refused."""
