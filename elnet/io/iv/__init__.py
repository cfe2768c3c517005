"""I-V curves, as tracers save them.

Start reading at `curves`.
"""
