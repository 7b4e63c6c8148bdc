"""Pyomo models and mpi-sppy modules. Pyomo is imported late, as a worker may never need it."""
