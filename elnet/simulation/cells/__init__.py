"""Synthetic faults and contacts, painted over real cells. Pure functions on arrays.

Start reading at `canvas`.
"""
