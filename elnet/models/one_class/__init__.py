"""``model=one_class``: what sound cells look like, and how far a new cell is from that.

Start reading at `module`.
"""
