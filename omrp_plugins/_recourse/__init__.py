"""Solving many second stages."""
