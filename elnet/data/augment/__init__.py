"""Random changes to training cells: one description, and two libraries that carry it out.

Start reading at `settings`.
"""
