"""Measures a student's process from outside, and ends it."""

import os
import time
from contextlib import suppress
from pathlib import Path

import psutil

from helpers.grading.sandbox.messages import MEMORY_BYTES

SCRATCH_BYTES = 200_000_000
SCRATCH_FILES = 2_000
OUT_OF_MEMORY = "it used more memory than is allowed"

_WAITING = (psutil.STATUS_SLEEPING, psutil.STATUS_STOPPED)
#: A long gap between two readings is the machine's doing, so no more of it than this counts.
_LONGEST_GAP = 0.2
#: Only Linux tells a sleeping process from one that is waiting for a core.
_SLEEP_WEIGHT = 1 / 2 if psutil.LINUX else 1 / 8


class Meter:
    """Time is processor time plus some of the time asleep. Waiting for a core does not count."""

    def __init__(self, pid: int, scratch: Path, memory: int = MEMORY_BYTES) -> None:
        self.memory = memory
        self.process = psutil.Process(pid)
        self.scratch = scratch
        self.memory_at_start = self.process.memory_info().rss
        self.processor_at_start = self.processor = self._processor()
        self.asleep = 0.0
        self.read_at = time.monotonic()

    def _processor(self) -> float:
        times = self.process.cpu_times()
        return times.user + times.system

    def seconds(self) -> float:
        with suppress(psutil.Error):
            now, processor = time.monotonic(), self._processor()
            status = self.process.status()
            if status == psutil.STATUS_STOPPED:
                # Whoever paused it, its answer should neither be blamed nor wait for ever.
                self.process.resume()
            if not psutil.LINUX or status in _WAITING:
                idle = min(now - self.read_at, _LONGEST_GAP) - (processor - self.processor)
                self.asleep += max(idle, 0) * _SLEEP_WEIGHT
            self.read_at, self.processor = now, processor
        return self.processor - self.processor_at_start + self.asleep

    def too_much_memory(self) -> bool:
        try:
            return self.process.memory_info().rss - self.memory_at_start > self.memory
        except psutil.Error:
            return False

    def too_many_files(self) -> bool:
        count = size = 0
        folders = [os.fspath(self.scratch)]
        while folders:
            with suppress(OSError), os.scandir(folders.pop()) as entries:
                for entry in entries:
                    count, size = count + 1, size + entry.stat(follow_symlinks=False).st_size
                    if count > SCRATCH_FILES or size > SCRATCH_BYTES:
                        return True
                    if entry.is_dir(follow_symlinks=False):
                        folders.append(entry.path)
        return False

    def kill(self, children_too: bool) -> None:
        family = [self.process]
        if children_too:
            with suppress(psutil.Error):
                family += self.process.children(recursive=True)
        for process in family:
            with suppress(psutil.Error):
                process.kill()
