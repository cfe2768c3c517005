"""Networks and estimators, each a Lightning module that maps cells to probabilities."""
