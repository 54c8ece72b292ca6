"""The student's process: runs the cells, probes the answers, and reports as it goes.

It says where it is before each step. If a step hangs or kills it, the supervisor thus knows which,
and starts a new process that leaves the step out.
"""

import __future__

import ast
import inspect
import linecache
import os
import random
import sys
import tempfile
import traceback
import types
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn

import matplotlib.pyplot as plt
import numpy as np

from helpers import exercises
from helpers.checks.advice.search import with_edit
from helpers.checks.run.observation import Failure, Observation
from helpers.checks.run.probe import probe
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.grading.sandbox import confine, guard, messages, outputs, shell, steps, versions
from helpers.grading.sandbox.kernel import Kernel

_MOST_ERRORS = 3


def run(incoming: IO[bytes], outgoing: IO[bytes]) -> None:
    job = messages.Job(**messages.receive(incoming)[0])
    if job.own:
        registry.load_own(Path(job.own))
    # A sheet's own keys stay outside, so a check in a student's cell has none.
    vars(exercises)["load_keys"] = lambda notebook: None
    for name in job.declared:
        registry.offer(name, _no_key)
    os.chdir(job.folder)
    os.environ["HOME"] = os.environ["TMPDIR"] = tempfile.tempdir = job.scratch
    # Last on the path, so that a student's file can add a module but never replace one.
    sys.path.append(job.folder)
    sys.dont_write_bytecode = True
    confine.set_limits(job.memory)
    confine.confine([*job.readable, job.folder], job.listable, job.scratch)
    guard.install(job.scratch)
    messages.send(outgoing, {"pid": os.getpid()})
    messages.receive(incoming)  # the supervisor has begun to measure this process
    # Code that sets no seed of its own still does the same on a regrade.
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    session = _Session(job, outgoing)
    session.run_whole() if job.whole else session.run()


def _no_key() -> NoReturn:
    raise UsageError("This check is left out while the notebook is being marked.")


class _Session:
    def __init__(self, job: messages.Job, outgoing: IO[bytes]) -> None:
        self.job = job
        self.outgoing = outgoing
        self.errors: dict[int, list[str]] = {}
        self.future = 0
        module = sys.modules["__main__"] = types.ModuleType("__main__")
        self.names = vars(module)
        self.tests = {c["exercise"]: at for at, c in enumerate(job.cells) if c["role"] == "test"}
        self.versions = versions.Versions(self.names, self.tests)
        self.cells: list[list[steps.Statement]] = []
        self.unprobed = set(job.seeds)
        self.early: list[versions.Moment] = []

    def say(self, body: bytes = b"", **header: Any) -> None:
        messages.send(self.outgoing, header, body)

    def run(self) -> None:
        shell.furnish(self.names)
        cells = self.cells = [self._parse(index) for index in range(len(self.job.cells))]
        chosen = steps.needed([s for cell in cells for s in cell], self.tests)
        for index, code in enumerate(self.job.cells):
            if code["role"] != "test":
                self._run_cell(index, chosen)
            elif (name := code["exercise"]) in self.unprobed - self.job.moments.keys():
                before, after = sum(cells[:index], []), sum(cells[index:], [])
                if not steps.waits_for_later(name, before, after):
                    self._test(name)
            if self.job.moments and not self.unprobed:
                break
        self._run_early_statements()
        for name in filter(self.unprobed.__contains__, self.tests):
            self._test(name)
        self.say(finished=True)

    def run_whole(self) -> None:
        kernel = Kernel.start(sys.modules["__main__"], self.job.folder, self.job.seconds)
        cells = list(enumerate(self.job.cells))
        self.cells = [self._parse(at) if code["role"] == "test" else [] for at, code in cells]
        for index, code in cells:
            if code["role"] == "test":
                if code["exercise"] in self.unprobed:
                    self._test(code["exercise"])
            elif not self._left_out(index, 0):
                self._run_in(kernel, index)
        self.say(finished=True)

    def _run_in(self, kernel: Kernel, index: int) -> None:
        begin = partial(self.say, at=index, statement=0)
        begin()
        kernel.run(self.job.cells[index]["source"], _filename(index), begin)
        error, shown = kernel.error, kernel.shown
        facts: dict[str, Any] = {"value": kernel.value or "", "stderr": kernel.stderr}
        if isinstance(error, TimeoutError) and error.__traceback__ is None:
            facts["error"] = str(error)
        elif error:
            frames = traceback.extract_tb(error.__traceback__)
            line = next((f.line for f in frames if f.filename == _filename(index)), "")
            facts |= {"error": _describe(error), "line": line or ""}
        if not self._left_out(index, 1):
            self._attempt(index, 1, shown.take_figures, [])
        plt.close("all")
        self.say(shown=index, text=shown.text, cut=shown.cut, pictures=shown.pictures, **facts)

    def _left_out(self, index: int, statement: int) -> bool:
        return statement in self.job.stops.get(str(index), ())

    def _parse(self, index: int) -> list[steps.Statement]:
        if self._left_out(index, messages.PARSING):
            return []
        self.say(at=index, statement=messages.PARSING)
        code, filename = self.job.cells[index], _filename(index)
        source = code["source"]
        linecache.cache[filename] = (len(source), None, source.splitlines(True), filename)
        try:
            statements, errors = steps.salvage(source, filename, code["role"] == "lesson")
            self.errors[index] = list(map(_describe, errors[:1]))
        except (ValueError, RecursionError, MemoryError) as error:
            statements, self.errors[index] = [], [_describe(error)]
        return statements

    def _run_cell(self, index: int, chosen: set[steps.Statement]) -> None:
        """Run the statements one by one. One that fails here may have worked for the student."""
        code, statements = self.job.cells[index], self.cells[index]
        errors, own = self.errors.get(index, []), code["role"] == "own"
        echo = own and not code["source"].rstrip().endswith(";")
        with outputs.capture() as shown:
            for number, statement in enumerate(statements):
                if statement not in chosen or self._left_out(index, number):
                    continue
                step = partial(
                    self._execute, statement.node, index, echo and statement is statements[-1]
                )
                if not self._attempt(index, number, step, errors):
                    break
                self._note_versions(index, number, own)
            if own and not self.job.moments and not self._left_out(index, len(statements)):
                self._attempt(index, len(statements), shown.take_figures, errors)
        error = "\n".join(errors[:_MOST_ERRORS])
        if own:
            self.say(
                shown=index, text=shown.text, cut=shown.cut, pictures=shown.pictures, error=error
            )
        elif error:
            self.say(shown=index, text="", cut=0, pictures=[], error=error)

    def _run_early_statements(self) -> None:
        """Try again what lacked a name, as the student may have run a later cell first."""
        if not self.early:
            return
        last = len(self.cells) - 1
        for count, (index, number) in enumerate(list(self.early), len(self.cells[last])):
            with outputs.capture():
                step = partial(self._execute, self.cells[index][number].node, index)
                self._attempt(index, number, step, [])
                self._note_versions(last, count, own=True)

    def _attempt(
        self, index: int, number: int, step: Callable[[], None], errors: list[str]
    ) -> bool:
        """Take a step, and say whether the cell goes on. Only an exit is meant to end it."""
        self.say(at=index, statement=number)
        try:
            step()
        except MemoryError:
            self._start_afresh(memory=True)
        except BaseException as raised:
            errors.append(_describe(raised))
            if isinstance(raised, NameError) and number < len(self.cells[index]):
                self.early.append((index, number))
            return not isinstance(raised, SystemExit)
        return True

    def _note_versions(self, index: int, number: int, own: bool) -> None:
        for name, definition in self.versions.after((index, number), own):
            self.say(version=name, moment=[index, number], definition=definition)
        for name, moment in self.job.moments.items():
            if moment == [index, number] and name in self.unprobed:
                self._test(name)

    def _execute(self, node: ast.stmt, index: int, echo: bool = False) -> None:
        flags = self.future | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        if echo and isinstance(node, ast.Expr):
            code = compile(ast.Expression(node.value), _filename(index), "eval", flags)
        else:
            code = compile(ast.Module([node], []), _filename(index), "exec", flags)
            self.future = code.co_flags & __future__.annotations.compiler_flag
        value = eval(code, self.names)
        if code.co_flags & inspect.CO_COROUTINE:
            value = shell.awaited(value)
        if value is not None:
            self.names["_"] = value
            outputs.display(value)

    def _test(self, name: str) -> None:
        self.unprobed.remove(name)
        self.say(probing=name, own=self.versions.is_own(name))
        if name not in self.names:
            self.say(probed=name, defined=False)
            return
        index, seed = self.tests[name], self.job.seeds[name]
        exercise, function = self.job.exercise(name), self.names[name]
        observation = probe(exercise, function, seed, self.job.seconds)
        if self.job.mend:
            observation = with_edit(exercise, function, observation, seed, self.job.seconds)
        overran = _overran(observation)
        passed = not self.cells[index] or (not overran and self._passes(index))
        self.say(observation.to_bytes(), probed=name, defined=True, passed=passed)
        if overran:
            self._start_afresh(memory=False)

    def _passes(self, index: int) -> bool:
        """Run a test cell's further tests. They may be hidden, so nothing of them is reported."""
        try:
            with outputs.capture():
                for statement in self.cells[index]:
                    self._execute(statement.node, index)
        except BaseException:
            return False
        return True

    def _start_afresh(self, memory: bool) -> NoReturn:
        """End this process, since what the code has filled may starve the exercises to come."""
        self.names.clear()
        self.say(leaving=True, memory=memory)
        os._exit(0)


def _overran(observation: Observation) -> bool:
    failures = [outcome for outcome in observation.outcomes if isinstance(outcome, Failure)]
    return any(f.kind == "timeout" or "MemoryError" in f.text for f in failures)


def _filename(index: int) -> str:
    return f"<cell {index}>"


def _describe(error: BaseException) -> str:
    """The error, and the last line of the student's own code on the way to it."""
    summary = traceback.format_exception_only(error)[-1].strip()[:300]
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        places = [(error.filename, error.lineno)]
    else:
        places = [(f.f_code.co_filename, n) for f, n in traceback.walk_tb(error.__traceback__)]
    for filename, line in reversed(places):
        if filename.startswith("<cell "):
            return f"{summary}\nat line {line}:  {linecache.getline(filename, line).strip()[:200]}"
    return summary
