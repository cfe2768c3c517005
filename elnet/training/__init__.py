"""One run: fit, score and track. Also scoring a finished model on other data."""
