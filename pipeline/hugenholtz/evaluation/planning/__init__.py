"""From a diagram to a tree of operations on tensors."""
