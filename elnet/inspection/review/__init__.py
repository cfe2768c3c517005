"""An inspection that is open for review, and stays graded while anybody adds to it.

Start reading at `open_inspection`. Each change is one function, which writes it and returns.
"""
