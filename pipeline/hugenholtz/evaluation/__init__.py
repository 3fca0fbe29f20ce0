"""The values of diagrams, and their sums."""
