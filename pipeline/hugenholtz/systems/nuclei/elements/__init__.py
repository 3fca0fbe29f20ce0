"""Scalar operators between orbits, coupled and uncoupled."""
