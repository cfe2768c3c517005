"""CSV and xlsx tables: read as people save them, and written so that text stays text.

Start reading at `table`.
"""
