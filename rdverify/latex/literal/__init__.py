"""The second route: a formula evaluated as it is written, with numbers and no algebra system."""
