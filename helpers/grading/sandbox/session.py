"""The student's process: runs the cells, probes the answers, and reports as it goes.

It says where it is before each step. If a step hangs or kills it, the supervisor thus knows which,
and starts a new process that leaves the step out.
"""

import __future__

import ast
import linecache
import os
import random
import sys
import tempfile
import traceback
import types
import warnings
from pathlib import Path
from typing import IO, Any, NoReturn

import numpy as np

from helpers.checks.observation import Failure, Observation
from helpers.checks.probe import probe
from helpers.exercises import registry
from helpers.grading.sandbox import confine, messages, outputs, steps


def run(incoming: IO[bytes], outgoing: IO[bytes]) -> None:
    job = messages.Job(**messages.receive(incoming)[0])
    if job.own:
        registry.load_own(Path(job.own))
    os.chdir(job.folder)
    os.environ["HOME"] = os.environ["TMPDIR"] = tempfile.tempdir = job.scratch
    # Last on the path, so that a student's file can add a module but never replace one.
    sys.path.append(job.folder)
    sys.dont_write_bytecode = True
    open_to = confine.confine(job)
    messages.send(outgoing, {"pid": os.getpid(), "open_to": open_to})
    messages.receive(incoming)  # the supervisor has begun to measure this process
    _Session(job, outgoing).run()


class _Shell:
    """What `get_ipython()` gives. Magics and shell commands are passed over."""

    def _skip(self, *words: str) -> None:
        print(f"[not run while marking: {' '.join(words)[:60].strip()}]")

    run_line_magic = run_cell_magic = system = getoutput = _skip


def _exit(*status: Any) -> NoReturn:
    raise SystemExit(*status)


def _input(prompt: str = "") -> NoReturn:
    raise EOFError("input() has nobody to ask while a notebook is being marked")


class _Session:
    def __init__(self, job: messages.Job, outgoing: IO[bytes]) -> None:
        self.job = job
        self.outgoing = outgoing
        self.errors: dict[int, str] = {}
        self.future = 0
        module = sys.modules["__main__"] = types.ModuleType("__main__")
        self.names = vars(module)
        self.names.update(
            get_ipython=_Shell, display=outputs.display, exit=_exit, quit=_exit, input=_input
        )

    def say(self, body: bytes = b"", **header: Any) -> None:
        messages.send(self.outgoing, header, body)

    def run(self) -> None:
        # Code that sets no seed of its own still does the same on a regrade.
        random.seed(0)
        np.random.seed(0)  # noqa: NPY002
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        cells = [self._parse(index) for index in range(len(self.job.cells))]
        chosen = steps.needed([s for cell in cells for s in cell], self.job.seeds)
        put_off = []
        for index, (code, statements) in enumerate(zip(self.job.cells, cells)):
            if code["role"] != "test":
                self._run_cell(index, statements, chosen)
            elif code["exercise"] in self.job.seeds:
                before, after = sum(cells[:index], []), sum(cells[index:], [])
                if steps.waits_for_later(code["exercise"], before, after):
                    put_off.append(index)
                else:
                    self._test(index, statements)
        for index in put_off:
            self._test(index, cells[index])
        self.say(finished=True)

    def _parse(self, index: int) -> list[steps.Statement]:
        code, stop = self.job.cells[index], self.job.stops.get(str(index))
        if stop == 0:
            return []
        self.say(at=index, statement=0)
        source, filename = code["source"], _filename(index)
        linecache.cache[filename] = (len(source), None, source.splitlines(True), filename)
        try:
            return steps.parse(source, filename, code["role"] == "lesson")[:stop]
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            self.errors[index] = _describe(error)
            return []

    def _run_cell(
        self, index: int, statements: list[steps.Statement], chosen: set[steps.Statement]
    ) -> None:
        code, error = self.job.cells[index], self.errors.get(index, "")
        own = code["role"] == "own"
        echo = own and not code["source"].rstrip().endswith(";")
        with outputs.capture() as shown:
            try:
                for number, statement in enumerate(statements):
                    if statement in chosen:
                        self.say(at=index, statement=number)
                        self._execute(statement.node, index, echo and statement is statements[-1])
                if own and str(index) not in self.job.stops:
                    self.say(at=index, statement=len(statements))
                    shown.take_figures()
            except BaseException as raised:
                if isinstance(raised, MemoryError):
                    self._start_afresh(memory=True)
                error = _describe(raised)
        if own:
            self.say(
                shown=index, text=shown.text, cut=shown.cut, pictures=shown.pictures, error=error
            )

    def _execute(self, node: ast.stmt, index: int, echo: bool = False) -> None:
        if echo and isinstance(node, ast.Expr):
            code = compile(ast.Expression(node.value), _filename(index), "eval")
            if (value := eval(code, self.names)) is not None:
                outputs.display(value)
        else:
            code = compile(ast.Module([node], []), _filename(index), "exec", self.future)
            self.future = code.co_flags & __future__.annotations.compiler_flag
            exec(code, self.names)

    def _test(self, index: int, statements: list[steps.Statement]) -> None:
        name = self.job.cells[index]["exercise"]
        self.say(probing=name)
        if name not in self.names:
            self.say(probed=name, defined=False)
            return
        seed = self.job.seeds[name]
        observation = probe(registry.find(name), self.names[name], seed, self.job.seconds)
        overran = _overran(observation)
        passed = not statements or (not overran and self._passes(index, statements))
        self.say(observation.to_bytes(), probed=name, defined=True, passed=passed)
        if overran:
            self._start_afresh(memory=False)

    def _passes(self, index: int, statements: list[steps.Statement]) -> bool:
        """Run a test cell's further tests. They may be hidden, so nothing of them is reported."""
        try:
            with outputs.capture():
                for statement in statements:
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
