"""Power and series resistance from EL photos, after Karimi et al. (2020)."""
