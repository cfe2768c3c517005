kind: weighted
