"""What is to be computed, and its result. It knows no catalogue and no pool."""
