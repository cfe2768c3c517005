"""What every estimator's recipe has in common, and the two usual learners as settings."""

from abc import abstractmethod
from typing import Any, Literal

from pydantic import Field
from sklearn.model_selection import ParameterGrid
from torch import nn

from elnet.errors import InputError
from elnet.models.estimators.learners import Forest, KernelSvm, Learner
from elnet.models.estimators.module import EstimatorModel
from elnet.models.preprocessing import Preprocessing
from elnet.models.settings import ModelSettings
from elnet.settings import parse_settings
from elnet.tasks.task import Task


class EstimatorSettings(ModelSettings):
    """Fixed features and a learner.

    Attributes:
        max_rows: the most rows, augmented copies included, that are held in memory and fitted on.
        search: choose from ``grid`` by five-fold cross-validation on the training rows.
        search_score: the weighted score that the search maximises.
        grid: candidate values of the learner's settings.
        refit: once validated and calibrated, fit again with the validation rows added.
    """

    max_rows: int = Field(default=12_000, gt=0)
    search: bool = False
    search_score: Literal["accuracy", "f1"] = "accuracy"
    grid: dict[str, list[float | None]] = Field(default_factory=dict)
    refit: bool = False

    @abstractmethod
    def features(self, pretrained: bool) -> tuple[Preprocessing, nn.Module]:
        """Make the layers that turn cells into feature vectors."""

    @abstractmethod
    def learner(self, task: Task) -> Learner:
        """Make the unfitted learner."""

    def build(self, task: Task, pretrained: bool = True) -> EstimatorModel:
        return EstimatorModel(self, task, *self.features(pretrained))

    def candidates(self) -> list[tuple[dict[str, Any], "EstimatorSettings"]]:
        """Return each point of the grid, and these settings with its values."""
        try:
            return [
                (point, parse_settings(type(self), self.model_dump() | point))
                for point in ParameterGrid(self.grid)
            ]
        except (InputError, ValueError) as error:
            raise InputError(f"model.grid: {error}") from error


class SvmLearning(EstimatorSettings):
    """An estimator whose learner is an RBF support vector machine."""

    C: float = Field(gt=0)
    gamma: float | None = Field(gt=0)
    standardise: bool = False

    def learner(self, task: Task) -> KernelSvm:
        return KernelSvm(self.C, self.gamma, self.standardise)


class ForestLearning(EstimatorSettings):
    """An estimator whose learner is a random forest."""

    trees: int = Field(gt=0)
    max_depth: int | None = Field(gt=0)
    max_features: int | None = Field(gt=0)

    def learner(self, task: Task) -> Forest:
        return Forest(task, self.trees, self.max_depth, self.max_features)
