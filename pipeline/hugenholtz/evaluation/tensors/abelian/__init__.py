"""Tensors over single states, in blocks of the labels that add up: the m-scheme."""
