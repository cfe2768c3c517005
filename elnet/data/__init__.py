"""Labelled cells: the table of them, its split, and the batches made from it."""
