"""What each process of a run does when it is told to stop."""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# What a shell reports for a process that SIGTERM ended.
TERMINATED = 128 + signal.SIGTERM
REMINDER_SECONDS = 0.5


class Terminated(SystemExit):
    """SIGTERM arrived. Unless it is caught, the process exits with status 143."""

    def __init__(self) -> None:
        super().__init__(TERMINATED)


class _Termination:
    """A handler that insists, as an exception is lost in a finaliser or under a bare except."""

    def __init__(self) -> None:
        self.has_arrived, self.is_over = False, threading.Event()

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if not self.has_arrived:
            self.has_arrived = True
            threading.Thread(target=self._remind, daemon=True).start()
        if not _is_terminating():  # Cleaning up is left to finish.
            raise Terminated

    def _remind(self) -> None:
        while not self.is_over.wait(REMINDER_SECONDS):
            _thread.interrupt_main(signal.SIGTERM)


def _is_terminating() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, Terminated):
        error = error.__context__
    return error is not None


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """Raise `Terminated` in the block on SIGTERM, unless the caller has a handler of its own."""
    if not in_main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    handler = _Termination()
    signal.signal(signal.SIGTERM, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        handler.is_over.set()
        if handler.has_arrived and not isinstance(sys.exception(), Terminated):  # Lost or altered.
            raise Terminated


def outlives_sigterm() -> bool:
    """Whether the caller's handler decides. Submitit's carries on until it can requeue the job."""
    handler = signal.getsignal(signal.SIGTERM)
    return handler != signal.SIG_DFL and not isinstance(handler, _Termination)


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
