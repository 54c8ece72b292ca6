"""Stops a student's function that does not return, on any platform, a browser included."""

import ctypes
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from types import FrameType
from typing import Any, TypeVar

T = TypeVar("T")
_Look = Callable[[FrameType | None], bool]
_IN_BROWSER = sys.platform == "emscripten"

#: A browser is slower, and cannot tell processor time from time spent waiting, so it gets longer.
LEEWAY = 2.5 if _IN_BROWSER else 1.0
#: Processor seconds for one call. Right answers need well under a second.
CALL_SECONDS = 8.0 * LEEWAY
#: All the calls of a check together may take this many times as long.
TOTAL_FACTOR = 10
#: Time that an answer spends asleep, or waiting for a busy machine, counts this many times less.
IDLE_FACTOR = 8
MEMORY_BYTES = 1_500_000_000
_SAMPLE_SECONDS = 0.05
#: A longer interval between two samples means that the whole process was paused.
_LONGEST_INTERVAL = 1.0 * LEEWAY


class Overrun(Exception):
    """The function was stopped. The message says which limit it passed.

    `limit` is "call", "total" or "memory". `frames` were running, each at that offset in its code.
    """

    def __init__(self, limit: str, message: str, frame: FrameType | None) -> None:
        super().__init__(message)
        self.limit = limit
        # With all of them here, outermost first, they are freed one by one. Otherwise each would
        # free its caller, which takes more stack than a browser has.
        self.frames: list[tuple[FrameType, int]] = []
        while frame is not None:
            self.frames.append((frame, frame.f_lasti))
            frame = frame.f_back
        self.frames.reverse()


class Watchdog:
    """Runs actions under the limits. An action adds one to `calls` before each call it makes.

    `sample` is shown the running frame many times a second, perhaps from another thread. `slack`
    multiplies the limit on one call.
    """

    def __init__(
        self,
        call_seconds: float = CALL_SECONDS,
        sample: Callable[[FrameType | None], None] = lambda frame: None,
    ) -> None:
        self.sample = sample
        self.slack = 1
        self.call_seconds = call_seconds
        self.calls = 0
        self._started = _Stopwatch()
        self._peak = _peak_memory()

    def seconds(self) -> float:
        """The time used so far."""
        return self._started.seconds()

    def run(self, action: Callable[[], T]) -> T:
        """The action's result, or `Overrun`."""
        finished = threading.Event()
        reasons: list[Overrun] = []
        stop = _stop_class(sys._getframe(), finished)
        calls, call = self.calls, _Stopwatch()

        def must_stop(frame: FrameType | None) -> bool:
            nonlocal calls, call
            if self.calls != calls:
                calls, call = self.calls, _Stopwatch()
            # Nothing that goes wrong in showing progress may switch the limits off.
            with suppress(Exception):
                self.sample(frame)
            if passed := self._limit_passed(call):
                reasons.append(Overrun(*passed, frame))
            return bool(passed)

        tracer = sys.gettrace()
        watching = _from_a_timer if _IN_BROWSER else _from_a_thread
        with suppress(stop), watching(must_stop, stop, finished):
            try:
                result = action()
            finally:
                finished.set()
        if reasons:
            sys.settrace(tracer)
            raise reasons[0]
        return result

    def _limit_passed(self, call: "_Stopwatch") -> tuple[str, str] | None:
        if call.seconds() > self.slack * self.call_seconds:
            return "call", f"one call had not returned after {self.call_seconds:g} seconds"
        if self._started.seconds() > TOTAL_FACTOR * self.call_seconds:
            return (
                "total",
                f"the calls had taken {TOTAL_FACTOR * self.call_seconds:g} seconds in all",
            )
        if _peak_memory() - self._peak > MEMORY_BYTES:
            return "memory", f"it had filled {MEMORY_BYTES / 1e9:g} GB of memory"
        return None


@contextmanager
def _from_a_thread(must_stop: _Look, stop: type, finished: threading.Event) -> Iterator[None]:
    thread = threading.get_ident()

    def watch(wake: Callable[[], None]) -> None:
        pause = _SAMPLE_SECONDS
        while not finished.wait(pause):
            if must_stop(sys._current_frames().get(thread)):
                interrupt, pause = ctypes.pythonapi.PyThreadState_SetAsyncExc, 1.0
                interrupt(ctypes.c_ulong(thread), ctypes.py_object(stop))
                wake()

    with _waking() as wake:
        watcher = threading.Thread(target=watch, args=(wake,), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()


@contextmanager
def _waking() -> Iterator[Callable[[], None]]:
    """A function that wakes this thread from a sleep or a lock, so that it meets its exception."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    before = signal.signal(signal.SIGURG, lambda number, frame: None)
    try:
        yield partial(signal.pthread_kill, threading.get_ident(), signal.SIGURG)
    finally:
        signal.signal(signal.SIGURG, before or signal.SIG_DFL)


def _from_a_timer(
    must_stop: _Look, stop: type, finished: threading.Event
) -> AbstractContextManager[None]:
    from helpers.browser import timer

    def tick(frame: FrameType | None) -> None:
        if not finished.is_set() and must_stop(frame):
            raise stop

    return timer.ticking(_SAMPLE_SECONDS, tick)


class _Clock:
    """Elapsed time, less the pauses in which the process could not run, as when a laptop sleeps.

    It is read at every sample, and sampling goes on while an answer sleeps or waits for a lock.
    """

    def __init__(self) -> None:
        self.elapsed, self.read_at = 0.0, time.monotonic()

    def read(self) -> float:
        before, self.read_at = self.read_at, time.monotonic()
        self.elapsed += min(self.read_at - before, _LONGEST_INTERVAL)
        return self.elapsed


_CLOCK = _Clock()


class _Stopwatch:
    def __init__(self) -> None:
        self.processor, self.clock = time.process_time(), _CLOCK.read()

    def seconds(self) -> float:
        elapsed = _CLOCK.read() - self.clock
        if _IN_BROWSER:
            return elapsed
        return max(time.process_time() - self.processor, elapsed / IDLE_FACTOR)


def _peak_memory() -> int:
    if sys.platform == "win32":
        return 0
    if _IN_BROWSER:
        from helpers.browser import timer

        return timer.peak_memory()
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def _stop_class(base: FrameType, finished: threading.Event) -> type[BaseException]:
    """An exception that a bare `except:` cannot hold.

    Whenever one is made or discarded, it sets a trace on the frames above `base` that raises
    another at their next line, which lies outside the `try` that caught the last.
    """
    thread = threading.get_ident()

    def trace(frame: FrameType, event: str, arg: Any) -> Any:
        if event == "line" and not finished.is_set():
            raise Stop
        return trace

    class Stop(BaseException):
        def __init__(self) -> None:
            if finished.is_set() or threading.get_ident() != thread:
                return
            frame: FrameType | None = sys._getframe(1)
            while frame is not None and frame is not base:
                if not str(frame.f_globals.get("__name__")).startswith("helpers.checks."):
                    frame.f_trace = trace
                frame = frame.f_back
            sys.settrace(lambda *_: None)

        __del__ = __init__

    return Stop
