"""Choosing Bogoliubov diagrams."""
