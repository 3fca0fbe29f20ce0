"""Diagrams in Parquet files, in a folder beside the catalogue that keeps their ledger."""
