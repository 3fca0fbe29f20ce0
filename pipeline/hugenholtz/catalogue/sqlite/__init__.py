"""The catalogue file: its schema, and reading, writing, verifying and merging it."""
