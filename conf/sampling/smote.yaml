kind: smote
neighbours: 5
