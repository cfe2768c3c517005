"""Training that ends early: by patience, a signal, or a lack of memory or room."""

import errno
import os
import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import EarlyStopping
from pytorch_lightning.utilities.exceptions import SIGTERMException
from torch.multiprocessing.spawn import ProcessExitedException, ProcessRaisedException

from elnet.errors import InputError
from elnet.processes.signals import (
    Terminated,
    ignore_requeue_notices,
    in_main_thread,
    outlives_sigterm,
)
from elnet.runs import Run

NO_ROOM = [os.strerror(number) for number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]
# Lightning checks some arguments only once it knows the number of batches.
WRONG_ARGUMENT = re.compile(r"(?:MisconfigurationException:|ValueError:(?= +`val_check)) +(.+)")
OUT_OF_MEMORY = (
    "model.batch_size: the GPU has run out of memory; lower it, and raise "
    "trainer.accumulate_grad_batches to match"
)


class Patience(EarlyStopping):
    """Early stopping that also holds for a run which is resumed after it has stopped."""

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        super().load_state_dict(state_dict | {"patience": self.patience})  # It may be a new one.

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        trainer.should_stop |= self.wait_count >= self.patience

    @property
    def state_key(self) -> str:
        """The key of `EarlyStopping`, which stored runs have their state under."""
        return super().state_key.replace(type(self).__qualname__, EarlyStopping.__qualname__)


class KeepSignalHandlers(pl.Callback):
    """Undoes Lightning's handler of SIGTERM, which exits with 0 before a job can be requeued."""

    def __init__(self) -> None:
        self._main_process, self._carries_on = os.getpid(), outlives_sigterm()

    def on_fit_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if os.getpid() != self._main_process:  # A rank that the main process started, and ends.
            ignore_requeue_notices()
            signal.signal(signal.SIGTERM, signal.SIG_IGN if self._carries_on else signal.SIG_DFL)
        self._handler = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if in_main_thread() and self._handler is not None:
            signal.signal(signal.SIGTERM, self._handler)


@contextmanager
def ending_plainly(trainer: pl.Trainer) -> Iterator[None]:
    """Leave no process behind when fitting stops, and raise what really stopped it."""
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        yield
    except SIGTERMException as stop:
        raise Terminated from stop
    except SystemExit as stop:
        if isinstance(stop.__context__, KeyboardInterrupt):  # Lightning also goes deaf to Ctrl-C.
            signal.signal(signal.SIGINT, on_interrupt)
            raise KeyboardInterrupt from None
        raise
    except Exception as error:
        if plain := _explained(error):
            raise plain from error
        raise
    finally:
        for rank in getattr(trainer.strategy.launcher, "procs", []):
            rank.kill()


def _explained(error: Exception) -> BaseException | None:
    """Return the plain form of a failure that is not a fault in any code."""
    if isinstance(error, ProcessExitedException):
        if error.signal_name == "SIGTERM":
            return Terminated()
        return InputError(f"trainer=ddp: {error}; if memory ran out, lower model.batch_size")
    # Another process's failure holds only the text of its traceback.
    is_remote = isinstance(error, ProcessRaisedException)
    story = str(error) if is_remote else f"{type(error).__name__}: {error}"
    if is_remote and (refusal := re.search(r"InputError: (.+)", story)):
        return InputError(refusal[1])
    if "OutOfMemoryError:" in story:
        return InputError(OUT_OF_MEMORY)
    if wrong := WRONG_ARGUMENT.search(story):
        return InputError(f"trainer: Lightning refuses it ({wrong[1].rstrip('.')}); mend it")
    return None


@contextmanager
def reporting_a_full_disk(run: Run) -> Iterator[None]:
    """Turn running out of room into one line, in whichever library or process it happens."""
    try:
        yield
    except Exception as error:
        # A library's own error, or another process's, keeps only the system's words.
        story = f"{error} {error.__cause__} {error.__context__}"
        if re.search(r"\(shm\)|</torch_", story):  # Where workers put their batches.
            raise InputError(
                "/dev/shm: has no room for the workers' batches; enlarge it (docker run "
                "--shm-size 2g), or set loading.workers=0"
            ) from error
        if cause := next((words for words in NO_ROOM if words in story), None):
            way_out = f"add output_dir={run.folder} resume=true" if run.is_unfinished else "retry"
            raise InputError(
                f"{run.folder}: cannot be written ({cause}); make room, then {way_out}"
            ) from error
        raise
