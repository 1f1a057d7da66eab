"""What the context decides about notation: from a tree as written to one that says it all."""
