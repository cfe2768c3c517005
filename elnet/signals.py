"""What each process of a run does when it is told to stop."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# What a shell reports for a process that SIGTERM ended.
TERMINATED = 128 + signal.SIGTERM


class Terminated(SystemExit):
    """SIGTERM arrived. Unless it is caught, the process exits with status 143."""

    def __init__(self) -> None:
        super().__init__(TERMINATED)


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """Raise `Terminated` in the block on SIGTERM, unless the caller has a handler of its own."""
    if not in_main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def outlives_sigterm() -> bool:
    """Whether the caller's handler decides. Submitit's carries on until it can requeue the job."""
    return signal.getsignal(signal.SIGTERM) not in (signal.SIG_DFL, _terminate)


def in_main_thread() -> bool:
    """Whether this thread may set signal handlers."""
    return threading.current_thread() is threading.main_thread()


def ignore_requeue_notices() -> None:
    """Leave a scheduler's notices to the main process, whose handler a forked child inherits."""
    for name in ("SIGUSR1", "SIGUSR2"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)


def take_sigterm_from_parent_only() -> None:
    """Outlive a SIGTERM sent to the whole job, as the parent would fail if this process died.

    Ignoring the signal would not do: it is also how the parent ends its children on exit.
    """
    parent = multiprocessing.parent_process()
    if parent is None or not hasattr(signal, "sigwaitinfo"):
        return

    def wait_for_parent() -> None:
        while signal.sigwaitinfo({signal.SIGTERM}).si_pid != parent.pid:
            pass
        os._exit(0)

    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    threading.Thread(target=wait_for_parent, daemon=True).start()


def _terminate(number: int, frame: FrameType | None) -> None:
    raise Terminated
