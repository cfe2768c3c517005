"""Batches of photos, to cells and tables. Nothing here imports torch."""
