"""The two-stage linear model and its solvers."""

from . import choice  # noqa: F401  (Loaded with the model, so that reported times hold no start-up.)
