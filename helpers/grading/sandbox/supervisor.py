"""Sees a job through. It believes nothing that the student's process says without checking it.

When a step hangs, crashes or fills the memory, the process is ended and a new one runs the notebook
again without that step. So an accident costs what it struck and nothing else.
"""

import base64
import math
import queue
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

from helpers.checks.run.observation import Observation
from helpers.checks.run.watchdog import TOTAL_FACTOR
from helpers.grading.sandbox import confine, messages
from helpers.grading.sandbox.launcher import Launcher
from helpers.grading.sandbox.meter import OUT_OF_MEMORY, Meter
from helpers.grading.sandbox.versions import Moment

#: A whole notebook may take this many times the limit of one cell, in this many processes.
NOTEBOOK_FACTOR = 100
MOST_PROCESSES = 30

_POLL_SECONDS = 0.05
#: A cell that is run whole is interrupted by its own process, which is given this long to do so.
_GRACE_SECONDS = 3
_START_SECONDS = 600
_PNG = b"\x89PNG\r\n\x1a\n"
_ENDED = "it ended the Python process, by a crash or a call of exit"
#: With a deadline, this many seconds are kept for each exercise that is still to be probed.
_RESERVED_SECONDS = 30
_Message = tuple[dict[str, Any], bytes]


@dataclass
class Output:
    """What a cell showed. Pictures are PNG files in base 64.

    Of a cell that was run whole, `value` is its last expression, `stderr` is the start of what it
    wrote there, and `line` is its own line at which it failed. It is `private` if a hidden test
    ran earlier in its process, because it may then hold that test's values.
    """

    text: str = ""
    pictures: list[str] = field(default_factory=list)
    error: str = ""
    value: str = ""
    stderr: str = ""
    line: str = ""
    private: bool = False

    @property
    def public_error(self) -> str:
        """As much of the error as the student may read."""
        is_ours = self.error.startswith("This cell was stopped")
        return re.split(r"[^\w.]", self.error)[0] if self.private and not is_ours else self.error


@dataclass
class Run:
    """What came of a job. An exercise with no observation was never reached.

    observations: None for a function that was not defined.
    failed_tests: exercises whose test cell has further tests, one of which failed.
    private:      exercises that were probed after a hidden test had run in the same process.
    stopped:      why each cell that had to be stopped was, by its index.
    open_to:      what the code could do that full confinement would have denied.
    versions:     for each exercise, the moments at which its function or a helper of it changed,
                  each with the moment of the function's own definition; `met` is the one probed.
    """

    observations: dict[str, Observation | None] = field(default_factory=dict)
    failed_tests: set[str] = field(default_factory=set)
    private: set[str] = field(default_factory=set)
    outputs: dict[int, Output] = field(default_factory=dict)
    stopped: dict[int, str] = field(default_factory=dict)
    open_to: list[str] = field(default_factory=list)
    stops: dict[str, list[int]] = field(default_factory=dict)
    seconds: float = 0.0
    versions: dict[str, dict[Moment, Moment]] = field(default_factory=dict)
    met: dict[str, Moment | None] = field(default_factory=dict)


def run(
    launcher: Launcher,
    job: messages.Job,
    furnish: Callable[[Path], None],
    probed: Callable[[Run], None] = lambda so_far: None,
) -> Run:
    """Run the job. `furnish` puts the files that it may need into each new scratch folder.

    `probed` is called whenever another exercise has its observation.
    """
    stops = {cell: list(statements) for cell, statements in job.stops.items()}
    result = Run(open_to=launcher.open_to, stops=stops)
    for _ in range(MOST_PROCESSES):
        scratch = tempfile.mkdtemp(dir=launcher.temporary)
        furnish(Path(scratch))
        attempt = replace(
            job,
            seeds={k: seed for k, seed in job.seeds.items() if k not in result.observations},
            folder=job.folder or scratch,
            scratch=scratch,
            readable=launcher.readable,
            listable=launcher.listable,
            stops=dict(result.stops),
        )
        with launcher.process() as (reader, writer):
            again = _Attempt(attempt, result, reader, probed).watch(writer)
        with suppress(RecursionError):
            shutil.rmtree(scratch, ignore_errors=True)
        done = job.moments and job.seeds.keys() <= result.observations.keys()
        if not again or done or _out_of_time(job, result.seconds):
            break
    for index, reason in result.stopped.items():
        result.outputs.setdefault(index, Output()).error = f"This cell was stopped: {reason}."
    return result


def _out_of_time(job: messages.Job, spent: float) -> bool:
    return spent > NOTEBOOK_FACTOR * job.seconds or 0 < job.deadline < time.monotonic()


class _Attempt:
    """One process. `step` is a cell's index, or the name of the exercise being probed."""

    def __init__(
        self, job: messages.Job, result: Run, reader: IO[bytes], probed: Callable[[Run], None]
    ) -> None:
        self.job = job
        self.probed = probed
        self.latest: dict[str, Moment] = {}
        self.result = result
        self.inbox: queue.Queue[_Message | None] = queue.Queue(maxsize=2)
        self.closed = threading.Event()
        self.step: int | str | None = None
        self.statement = 0
        self.has_begun = self.private = False
        self.step_began = self.asleep_before = 0.0
        self.step_deadline = math.inf
        threading.Thread(target=self._listen, args=(reader,), daemon=True).start()

    def _listen(self, reader: IO[bytes]) -> None:
        while not self.closed.is_set():
            try:
                message = messages.receive(reader)
            except (EOFError, OSError, ValueError):
                message = None
            while not self.closed.is_set():
                with suppress(queue.Full):
                    self.inbox.put(message, timeout=_POLL_SECONDS)
                    break
            if message is None:
                return

    def watch(self, writer: IO[bytes]) -> bool:
        """Follow the process to its end, and say whether another could get further."""
        try:
            messages.send(writer, vars(self.job))
            hello = (self.inbox.get(timeout=_START_SECONDS) or ({}, b""))[0]
            if "pid" not in hello:
                raise RuntimeError(f"the sandbox did not start. {hello.get('failed', '')}")
            meter = Meter(hello["pid"], Path(self.job.scratch), self.job.memory)
            try:
                messages.send(writer, {"begin": True})
                return self._follow(meter)
            finally:
                self.result.seconds += meter.seconds()
                meter.kill(children_too=confine.PROGRAMS in self.result.open_to)
        finally:
            self.closed.set()

    def _follow(self, meter: Meter) -> bool:
        measured = time.monotonic()
        while True:
            try:
                message = self.inbox.get(timeout=_POLL_SECONDS)
                if message and "failed" in message[0] and not self.has_begun:
                    raise RuntimeError(f"the sandbox did not start. {message[0]['failed']}")
                if message is None or "failed" in message[0]:
                    return self._blame(_ENDED)
                if "finished" in message[0]:
                    return False
                if "leaving" in message[0]:
                    return self._blame(OUT_OF_MEMORY) if message[0]["memory"] else True
                self._take(*message, meter)
            except queue.Empty:
                pass
            except (KeyError, IndexError, TypeError, ValueError, OverflowError):
                return self._blame("it interfered with the marking")
            if time.monotonic() - measured >= _POLL_SECONDS:
                measured = time.monotonic()
                if reason := self._limit_passed(meter):
                    return self._blame(reason)
                if _out_of_time(self.job, self.result.seconds + meter.seconds()):
                    return False

    def _limit_passed(self, meter: Meter) -> str:
        # A probe's own watchdog stops it sooner, unless it is stuck inside compiled code.
        limit = self.job.seconds * (TOTAL_FACTOR + 1 if isinstance(self.step, str) else 1)
        if meter.seconds() - self.step_began > limit + _GRACE_SECONDS * self.job.whole:
            return f"it was still running after {limit:g} seconds"
        if meter.asleep - self.asleep_before > 2 * self.job.seconds:
            return "it was still running, asleep or waiting for something"
        if time.monotonic() > self.step_deadline:
            return "it was still running when its share of the time was up"
        if meter.too_much_memory():
            return OUT_OF_MEMORY
        return "it wrote too much to files" if meter.too_many_files() else ""

    def _take(self, header: dict[str, Any], body: bytes, meter: Meter) -> None:
        if "at" in header:
            self._begin(self._index(header["at"]), meter)
            self.statement = int(header["statement"])
        elif "version" in header:
            name, moment = str(header["version"]), self._moment(header["moment"])
            self.result.versions.setdefault(name, {})[moment] = self._moment(header["definition"])
            self.latest[name] = moment
        elif "shown" in header:
            index = self._index(header["shown"])
            self.result.outputs[index] = _output(header, self.private)
            self.private |= index in self.job.hidden
        elif "probing" in header:
            self._begin(name := self._name(header["probing"]), meter)
            self.result.met[name] = self.latest.get(name) if header["own"] else None
        else:
            name = self._name(header["probed"])
            seen = Observation.from_bytes(body) if header["defined"] else None
            self.result.observations[name] = seen
            if self.private:
                self.result.private.add(name)
            self.private |= any(self.job.cells[at]["exercise"] == name for at in self.job.hidden)
            if seen and not header["passed"]:
                self.result.failed_tests.add(name)
            self._begin(None, meter)
            self.probed(self.result)

    def _moment(self, pair: Any) -> Moment:
        return self._index(pair[0]), int(pair[1])

    def _index(self, index: Any) -> int:
        return range(len(self.job.cells))[int(index)]

    def _name(self, name: Any) -> str:
        if name not in self.job.seeds or name in self.result.observations:
            raise ValueError(name)
        return name

    def _begin(self, step: int | str | None, meter: Meter) -> None:
        self.step, self.step_began, self.asleep_before = step, meter.seconds(), meter.asleep
        self.has_begun = True
        if self.job.deadline:
            others = len(self.job.seeds.keys() - self.result.observations.keys() - {step})
            left = self.job.deadline - (now := time.monotonic())
            self.step_deadline = now + max(
                left - _RESERVED_SECONDS * (others + 1), left / (others + 2)
            )

    def _blame(self, reason: str) -> bool:
        if isinstance(self.step, str):
            kind = "timeout" if "running" in reason else "error"
            text = f"Your function was stopped: {reason}."
            self.result.observations[self.step] = Observation.failed(kind, text)
            self.probed(self.result)
        elif self.step is not None:
            self.result.stops.setdefault(str(self.step), []).append(self.statement)
            self.result.stopped[self.step] = reason
        return True


def _output(header: dict[str, Any], private: bool) -> Output:
    text = _text(header["text"])
    if cut := int(header["cut"]):
        text += f"\n[output cut: {cut:,} more characters]"
    pictures = [base64.b64decode(data) for data in header["pictures"][: messages.MAX_PICTURES]]
    kept = [p for p in pictures if p.startswith(_PNG) and len(p) <= messages.MAX_PICTURE_BYTES]
    if len(kept) < len(header["pictures"]):
        text = f"[This cell drew more pictures, or larger ones, than can be shown here.]\n{text}"
    facts = {name: _text(header.get(name, "")) for name in ("error", "value", "stderr", "line")}
    return Output(text, [base64.b64encode(p).decode() for p in kept], private=private, **facts)


def _text(value: object) -> str:
    return str(value)[: messages.MAX_PRINTED].encode(errors="replace").decode()
