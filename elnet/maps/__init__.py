"""Defect maps as arrays: their classes, verdicts, scores and measures."""
