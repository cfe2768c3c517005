"""One run: fit, score and record. Also evaluating and comparing finished runs."""
