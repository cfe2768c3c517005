"""Labelled cells: the table of them, its split, and the batches made from it.

A reader in `sources` only builds the table. Start reading at `samples`, then `datamodule`.
"""
