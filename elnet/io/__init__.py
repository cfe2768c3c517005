"""Users' files in, and results out, atomically.

`images`, `tables`, `annotations` and `iv` each read one kind of file. Start reading at `files`,
through which everything is written.
"""
