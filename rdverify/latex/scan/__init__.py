"""From a file to its directives, and the tokens of the formulas they point at."""
