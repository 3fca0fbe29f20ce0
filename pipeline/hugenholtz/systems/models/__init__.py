"""Hamiltonians that are built in."""
