"""Measurements on cell images. Pure functions on arrays."""
