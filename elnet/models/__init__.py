"""Networks, estimators and map models, each a Lightning module from cells to probabilities.

Start reading at `base` and `settings`, which know no kind of model. `catalogue` lists the kinds.
"""

# Every kind is known before any checkpoint is read.
from elnet.models import catalogue as catalogue
