"""From the model that a library has built to its `Matrices`, with one file for each library."""
