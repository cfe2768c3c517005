"""Image files at their full depth, upright, and refused if they are damaged.

Start reading at `pixels`.
"""
