"""Training that ends early: by a signal, a full disk, or a failure in another process."""

import errno
import os
import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager

import pytorch_lightning as pl
from pytorch_lightning.utilities.exceptions import SIGTERMException
from torch.multiprocessing.spawn import ProcessExitedException, ProcessRaisedException

from elnet.errors import InputError
from elnet.runs import Run
from elnet.signals import Terminated, ignore_requeue_notices, in_main_thread, outlives_sigterm

NO_ROOM = [os.strerror(number) for number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]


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
    except ProcessExitedException as error:
        if error.signal_name == "SIGTERM":
            raise Terminated from error
        raise InputError(
            f"trainer=ddp: {error}; if memory ran out, lower model.batch_size"
        ) from error
    except ProcessRaisedException as error:  # It holds only the text of the traceback.
        if refusal := re.search(r"InputError: (.+)", str(error)):
            raise InputError(refusal[1]) from error
        raise
    finally:
        for rank in getattr(trainer.strategy.launcher, "procs", []):
            rank.kill()


@contextmanager
def reporting_a_full_disk(run: Run) -> Iterator[None]:
    """Turn running out of room into one line, in whichever library or process it happens."""
    try:
        yield
    except Exception as error:
        # A library's own error, or another process's, keeps only the system's words.
        story = f"{error} {error.__cause__} {error.__context__}"
        if cause := next((words for words in NO_ROOM if words in story), None):
            way_out = f"add output_dir={run.folder} resume=true" if run.is_unfinished else "retry"
            raise InputError(
                f"{run.folder}: cannot be written ({cause}); make room, then {way_out}"
            ) from error
        raise
