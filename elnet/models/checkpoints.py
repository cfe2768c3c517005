"""Reading checkpoints, which hold tensors and plain values only."""

from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import torch

from elnet.errors import InputError, first_line
from elnet.io.files import check_version
from elnet.models.settings import ModelSettings
from elnet.runs import Run
from elnet.settings import parse_settings
from elnet.tasks.task import Task
from elnet.user_code import refuse_untrusted, targets_in

if TYPE_CHECKING:
    from elnet.models.base import CellModel

CHECKPOINT_FORMAT = 2


class StoredModel:
    """What a checkpoint says, before anything in it is built.

    Args:
        path: a run's folder, for its best checkpoint, or a checkpoint.
    """

    def __init__(self, path: Path) -> None:
        self.path = Run(path).best_checkpoint if path.is_dir() else path
        checkpoint = read_checkpoint(self.path)
        try:
            model, task = checkpoint["elnet"]["model"], checkpoint["elnet"]["task"]
            self.settings = parse_settings(ModelSettings.kinds[model["kind"]], model)
            self.task = parse_settings(Task, task)
            self.weights: dict[str, torch.Tensor] = checkpoint["state_dict"]
        except (InputError, KeyError, TypeError) as error:
            raise self._damaged(error) from error
        self.targets = set(targets_in(self.settings.model_dump()).values())

    def load(self, trusted: Collection[str] = ()) -> "CellModel":
        """Build the model, if all of the user's code that it names is ``trusted``."""
        refuse_untrusted(self.targets.difference(trusted), self.path)
        try:
            model = self.settings.build(self.task, pretrained=False)
            model.load_state_dict(self.weights)
        except (InputError, RuntimeError) as error:
            if not self.targets:
                raise self._damaged(error) from error
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{self.path}: its weights do not fit {self.settings.label} as it is now; "
                "go back to the code that it was trained with"
            ) from error
        return model.eval()

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"{self.path}: damaged ({first_line(error)}); restore it")


def load_model(path: str | PathLike[str], *, trust_code: bool = False) -> "CellModel":
    """Load a trained model, on the CPU and ready to predict.

    Args:
        path: a run's folder, for its best checkpoint, or a checkpoint.
        trust_code: let it import the network or loss that it names by ``_target_``. Without this,
            such a model is refused, and no code that the file chooses is ever run.

    Returns:
        A torch module from ``(cells, 1, height, width)`` grey levels in 0..1, of any size, to
        ``(cells, outputs)`` probabilities. ``model.task.outputs`` names the outputs.
    """
    stored = StoredModel(Path(path))
    return stored.load(stored.targets if trust_code else ())


def read_checkpoint(path: Path) -> dict[str, Any]:
    """Read a checkpoint of this or an earlier release."""
    if not path.is_file():
        raise InputError(f"{path}: no such checkpoint; name a run that has trained")
    try:
        checkpoint = dict(torch.load(path, map_location="cpu", weights_only=True))
    except Exception as error:  # Torch passes on whatever its zip reader and unpickler raise.
        raise InputError(
            f"{path}: damaged, or holds more than tensors ({type(error).__name__}); "
            "use a checkpoint that elnet wrote"
        ) from error
    check_version(checkpoint.get("elnet"), path, "a checkpoint", CHECKPOINT_FORMAT)
    return checkpoint
