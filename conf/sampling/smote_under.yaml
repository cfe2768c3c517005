kind: smote_under
neighbours: 5
factor: 10 # the most that a class grows
