"""The error of a format, as an integral over the largest magnitude of a block."""
