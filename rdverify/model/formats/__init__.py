"""Block-scaled formats and plain casts as frozen data."""
