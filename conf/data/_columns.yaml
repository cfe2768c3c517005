# The columns of a label table. Null looks for the usual headers.
image: null
target: null # one column, or a list of 0/1 columns
group: null
weight: null
model_labels: train # or drop: rows whose labelled_by is model. They are never scored
task: null # probability, multiclass or multilabel; null tells from the values
