"""The best table for values that are scaled block by block."""
