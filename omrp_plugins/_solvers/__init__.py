"""Solving the sample average problems of a linear model."""
