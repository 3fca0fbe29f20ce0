"""The mean field, and its solvers."""
