"""Choosing the design for the caller, in rounds that measure bias, variance and cost."""
