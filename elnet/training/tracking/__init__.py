"""Where a run's progress and results are logged.

Start reading at `base`.
"""
