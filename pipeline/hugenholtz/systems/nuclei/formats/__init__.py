"""The files in which nuclear forces come."""
