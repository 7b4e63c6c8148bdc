"""Decomposition for small second stages, in NumPy: all scenarios share a pool of dual vertices."""
