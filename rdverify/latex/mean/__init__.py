"""From a syntax tree to SymPy."""
