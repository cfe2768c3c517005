"""Readers of datasets. Each only builds the table of cells."""
