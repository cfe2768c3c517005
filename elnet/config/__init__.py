"""From overrides to typed settings, and on to a run or a sweep. All of Hydra is here."""
