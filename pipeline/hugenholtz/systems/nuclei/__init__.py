"""Nuclei: their orbits, forces and mean fields."""
