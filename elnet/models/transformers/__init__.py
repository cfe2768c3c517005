"""Vision transformers, which describe each small patch of a cell by a vector, its token.

Start reading at `backbone`, then `classifier` for ``model=dinov2``.
"""
