"""The sign of a formula in several symbols."""
