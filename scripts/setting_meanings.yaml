# What settings mean, for write_reference.py. A key stands for the settings under it too.
# A setting's comment in conf/ is added to this, or stands alone if the setting is not listed here.
seed: Decides every random choice, so that a run can be repeated
output_dir: The run's folder
loading.workers: Processes that load cells
loading.cache_mb: Megabytes of cells that are kept ready
loading.pin_memory: Copy batches to the GPU more quickly

augment.backend: The library that changes the cells
augment.flips: Mirror cells, and turn them by half a turn
augment.quarter_turns: Turn cells by quarter turns
augment.rotation: The largest further rotation
augment.shift: The largest shift
augment.scale: The largest change of size
augment.blur: Blur
augment.noise: Noise

data.root: The data's folder
data.path: The table of labels
data.reader: Your function, by its import path
data.marks: Where the marks are
data.order: The order in which the split draws the cells
data.fold: For cross-validation, the part to test on
data.drawn_on: Which way up the marks are
data.image: The column of image files
data.target: The labels
data.group: The column that names each cell's module
data.weight: The column of confidence in each label
data.model_labels: What to do with labels that a model gave
data.task: The kind of label
data.split: How the test cells are chosen
data.split_seed: Decides which cells are test cells
data.test_size: The share of the cells that are test cells
data.validation_size: The share of validation cells
data.folds: The number of parts for cross-validation
data.wafer: Keep only one type of wafer
data.classes: Which classes the masks hold
data.labs: The labs to use
data.test_labs: Labs to test on
data.labels: Which labels to learn
data.rename: New names for classes
data.cells: Which cells to use, or how many
data.series: The series to use
data.test_series: Series to hold out
data.unlisted: What to make of unmarked images

model.network: Your own network, by its import path
model.size: The size, in pixels, to which a cell is scaled
model.scaling: How a cell's brightness is scaled
model.batch_size: Cells in one step
model.threshold: The probability from which a cell is flagged; null leaves it to elnet
model.calibrate: Correct the probabilities on the validation cells
model.name: The backbone
model.weights: The weights to start from
model.encoder: The part of the network that describes a cell; null takes that of model.init, or else lite0
model.decoder: The part of the network that draws the map
model.options: Further arguments
model.pool: The side of the window that each pooling layer reduces to one value
model.hidden: Channels of the head
model.dropout: The share of features that are left out at random in training
model.smoothing: Label smoothing, which discourages overconfidence
model.freeze: How much of the backbone does not learn
model.freeze_depthwise: Keep the weights of the depthwise convolutions
model.views: How many flips of a cell are judged
model.regression: Fit the defect probability as a number, by squared error
model.head_share: How long the head learns alone
model.head_optimizer: The optimiser while the head learns alone
model.optimizer.name: The optimiser, such as sgd, adam or adamw
model.optimizer.lr: The learning rate
model.optimizer.momentum: The momentum, or for Adam its first beta
model.optimizer.weight_decay: How strongly the weights are pulled towards zero
model.optimizer.schedule: The course of the learning rate, which is constant or cosine
model.patches: The number of patches
model.bfloat16: Compute in 16 bits
model.cache_gb: Gigabytes of cache
model.C: How much the support vector machine (SVM) is penalised for a wrong training cell
model.gamma: How narrow the SVM's kernel is
model.kernel: The SVM's kernel
model.standardise: Scale each feature to a mean of 0 and a deviation of 1
model.search: Choose values from model.grid by five-fold cross-validation
model.search_score: The score that the search maximises, which is accuracy or f1
model.grid: The values that the search tries
model.refit: After validation, fit again with the validation cells added
model.max_rows: The most rows, augmented copies included, that are fitted on
model.trees: Trees in the forest
model.max_depth: The greatest depth of a tree; null sets no limit
model.max_features: Features that each split of a tree may choose from
model.proposals.method: How regions are proposed
model.min_overlap: The share of the smaller one that a region and a fault must have in common
model.local.keypoints: How the points to describe are found
model.local.descriptor: How each point is described
model.local.threshold: How strong a keypoint must be
model.local.max_keypoints: The most keypoints that are kept of a cell
model.codebooks: The number of k-means codebooks
model.words: Clusters in each codebook
model.components: Principal components that are kept
model.whitening: From 0 for no whitening to 1 for full whitening
model.cache: Keep the descriptors on disk

sampling=none: Takes the training cells as they are.
sampling=weighted: Draws cells of rare classes more often.
sampling=class_weight: Lets mistakes on rare classes count for more.
sampling=smote: Grows each class to the size of the largest.
sampling=smote_under: Grows each class, and then cuts all to the size of the smallest.
sampling.neighbours: SMOTE blends a row with one of this many nearest rows

logger._target_: Your logger, by its import path
logger.project: The W&B project
logger.entity: The W&B user or team
logger.group: The W&B group

trainer.max_epochs: How often training goes through the cells
trainer.monitor: The validation score to watch
trainer.accelerator: The device
trainer.strategy: single for one process, or ddp for one on each device
trainer.devices: Devices on each machine
trainer.nodes: Machines
trainer.precision: The number format
trainer.channels_last: Lay images out in memory in the order that convolutions read fastest
trainer.limit_train_batches: Use only this many batches in an epoch, or this share of them
trainer.progress_bar: Show a progress bar
