import signal
import time
from contextlib import suppress

import pytest

from elnet.processes.signals import REMINDER_SECONDS, Terminated, exit_on_sigterm


def test_a_termination_that_a_library_swallows_comes_again_and_lets_cleaning_up_finish():
    done = []

    def work():
        with suppress(BaseException):
            signal.raise_signal(signal.SIGTERM)
        try:
            for _ in range(2000):
                time.sleep(0.01)
            done.append("work")
        finally:
            time.sleep(2 * REMINDER_SECONDS)
            done.append("cleaning up")

    with pytest.raises(Terminated), exit_on_sigterm():
        work()
    assert done == ["cleaning up"]


def test_a_termination_that_became_another_error_is_still_one():
    def load():
        try:
            signal.raise_signal(signal.SIGTERM)
        except SystemExit as stop:
            raise ImportError from stop

    with pytest.raises(Terminated), exit_on_sigterm():
        load()
