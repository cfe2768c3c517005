"""Models that are fitted in one go on fixed features."""
