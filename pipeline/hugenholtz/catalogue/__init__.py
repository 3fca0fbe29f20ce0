"""Stored diagrams: one interface, and the stores under it."""
