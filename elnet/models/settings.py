"""What the recipes of all models have in common."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field

from elnet.data.class_balance import Sampling
from elnet.data.samples import Samples
from elnet.settings import Settings
from elnet.tasks.task import Task

if TYPE_CHECKING:
    from elnet.models.base import CellModel


class ModelSettings(Settings):
    """Everything needed to build a model again. Checkpoints store it as plain values.

    Attributes:
        calibrate: ``temperature`` only softens or sharpens, and leaves the decisions as they are.
    """

    # Each kind enters itself, so that a checkpoint can be read without knowing them.
    kinds: ClassVar[dict[str, type["ModelSettings"]]] = {}

    kind: str
    batch_size: int = Field(default=16, gt=0)
    threshold: float | None = Field(default=None, gt=0, lt=1)
    calibrate: bool | Literal["temperature"] = True

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        if isinstance(kind := cls.model_fields["kind"].default, str):
            cls.kinds.setdefault(kind, cls)

    @abstractmethod
    def build(self, task: Task, pretrained: bool = True) -> "CellModel":
        """Make the model. ``pretrained=False`` skips the weights that a checkpoint will replace."""

    @property
    def label(self) -> str:
        """What to call the model in tables."""
        return self.kind

    def check(self, sampling: Sampling) -> None:
        """Refuse, before any work, what this model cannot be combined with."""

    def rows(self, cells: Samples) -> Samples:
        """Return what this model classifies: for most, the cells themselves."""
        return cells
