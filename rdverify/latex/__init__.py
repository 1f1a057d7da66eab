"""Claims straight from LaTeX. Nothing in the text is ever executed."""
