"""Rows that the user brings: their weights, their dependence and the design that suits them."""
