"""Tensors: one interface, and the kinds under it."""
