"""`table` and `curve`: certified values and inversions."""
