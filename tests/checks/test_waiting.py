"""An answer is charged for its own waiting, and not for a pause of the whole process."""

import sys
import threading
import time
from types import SimpleNamespace

import pytest

from helpers.checks.run import watchdog
from helpers.checks.run.watchdog import Overrun, Watchdog


@pytest.mark.parametrize("in_browser", [False, True])
def test_an_hour_in_which_the_laptop_slept_costs_nothing(monkeypatch, in_browser):
    slept, glances = [], threading.Semaphore(0)
    clock = SimpleNamespace(
        monotonic=lambda: time.monotonic() + sum(slept), process_time=time.process_time
    )
    monkeypatch.setattr(watchdog, "time", clock)
    monkeypatch.setattr(watchdog, "_CLOCK", watchdog._Clock())
    if in_browser:
        monkeypatch.setattr(watchdog, "_IN_BROWSER", True)
        monkeypatch.setattr(watchdog, "_from_a_timer", watchdog._from_a_thread)
        monkeypatch.setattr(watchdog, "_peak_memory", lambda: 0)

    def answer():
        slept.append(3600)
        return all(glances.acquire() for _ in range(3))

    assert Watchdog(60, lambda frame: glances.release()).run(answer)


def test_an_answer_that_naps_for_ever_is_stopped():
    def answer():
        while True:
            time.sleep(0.01)

    with pytest.raises(Overrun, match="had not returned"):
        Watchdog(0.02).run(answer)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot wake a thread from outside")
def test_a_deadlock_is_stopped():
    lock = threading.Lock()
    lock.acquire()
    rescue = threading.Timer(300, lock.release)
    rescue.start()
    with pytest.raises(Overrun, match="had not returned"):
        Watchdog(0.02).run(lambda: lock.acquire())
    assert not rescue.finished.is_set()
    rescue.cancel()
