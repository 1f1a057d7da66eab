"""From a scheme and a source to formulas: `derive`, and what the other rooms ask of it."""
