"""Dividing one module into rows and columns, and knowing when to doubt the result.

Start reading at `locate`. `one_module` tries it, and the ways for damaged modules.
"""
