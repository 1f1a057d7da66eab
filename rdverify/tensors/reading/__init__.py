"""Tensors from files, folders and arrays, read a chunk at a time."""
