"""Defect maps as arrays: their classes, verdicts, scores and measures.

Start reading at `classes`, then `measures`.
"""
