"""The two-stage linear model and its solvers."""
