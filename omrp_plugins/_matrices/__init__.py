"""A linear model as matrices, or as an MPS or LP file."""
