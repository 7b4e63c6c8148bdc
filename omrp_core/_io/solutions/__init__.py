"""Candidates in the solution files that solvers write."""
