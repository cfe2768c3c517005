kind: class_weight
