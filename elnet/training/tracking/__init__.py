"""Where a run's progress and results are logged."""
