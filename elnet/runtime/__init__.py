"""Exported models: reading one, running it with no torch, and those that elnet ships.

Both wings meet here. Start reading at `model`.
"""
