"""A folder of results: its records, what a person entered, and adding to it safely.

Start reading at `batch`, then `records`.
"""
