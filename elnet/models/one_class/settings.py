"""The recipe of ``model=one_class``."""

from dataclasses import replace
from typing import Literal

from pydantic import Field, PositiveInt

from elnet.data.class_balance import Sampling
from elnet.data.samples import Samples
from elnet.errors import InputError
from elnet.models.one_class.module import OneClassModel
from elnet.models.settings import ModelSettings
from elnet.models.transformers.backbone import TokenBackbone
from elnet.models.transformers.cached_tokens import DEFAULT_GIGABYTES
from elnet.models.transformers.pretrained import DINOV2, PRETRAINED
from elnet.tasks.one_class import ANOMALY
from elnet.tasks.task import Task


class OneClassSettings(ModelSettings):
    """A frozen vision transformer, and a bank of its tokens of sound cells.

    Attributes:
        false_alarms: the share of new sound cells that it may flag.
        name: ``dinov2``, or a vision transformer's name in timm.
        weights: ``pretrained`` for the publisher's, from the hub; ``none``; or a file.
        block: whose tokens describe a patch, counted from 1.
        patches: how many the bank keeps.
        bfloat16: compute the bank's tokens in it, on a processor that is quicker at it.
        cache_gb: the most that tokens may take on disk; 0 keeps none.
    """

    kind: Literal["one_class"] = "one_class"
    false_alarms: float = Field(default=0.05, gt=0, le=0.5)
    name: str = DINOV2
    weights: str = PRETRAINED
    size: int = Field(default=280, ge=56, le=1024)
    block: PositiveInt = 8
    patches: int = Field(default=12_000, gt=0, le=100_000)
    bfloat16: bool = True
    cache_gb: float = Field(default=DEFAULT_GIGABYTES, ge=0, allow_inf_nan=False)
    # The threshold follows from `false_alarms`, and calibrating would take defective cells.
    threshold: None = None
    calibrate: Literal[False] = False

    def check(self, sampling: Sampling) -> None:
        if sampling.kind != "none":
            raise InputError(
                f"sampling={sampling.kind}: model=one_class has no classes to balance; leave it out"
            )

    def rows(self, cells: Samples) -> Samples:
        return replace(cells.as_verdicts(ANOMALY), learns_sound_only=True)

    def build(self, task: Task, pretrained: bool = True) -> OneClassModel:
        weights = self.weights if pretrained else "none"
        return OneClassModel(self, task, TokenBackbone(self.name, self.size, [self.block], weights))
