"""Runs whole cells in IPython itself, as a kernel does, but inside the confined process."""

import inspect
import io
import os
import pkgutil
import sys
import tempfile
import types
from collections.abc import Callable
from typing import Any

from IPython.core.compilerop import CachingCompiler
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from IPython.core.profiledir import ProfileDir
from traitlets.config import Config

from helpers.checks.run.watchdog import Overrun, Watchdog
from helpers.grading.sandbox import outputs, shell

#: These install packages, start programs or choose how pictures are shown.
_SKIPPED_MAGICS = ("pip", "conda", "mamba", "uv", "matplotlib", "config", "gui", "pdb", "debug")


class _Stream(io.TextIOBase):
    """It lasts from cell to cell, because a logger keeps the stream that it was made with."""

    encoding = "utf-8"

    def __init__(self, kernel: "Kernel", is_stderr: bool) -> None:
        self.kernel, self.is_stderr = kernel, is_stderr

    def write(self, text: str) -> int:
        if self.is_stderr and self.kernel.value is None:
            self.kernel.stderr = (self.kernel.stderr + text)[:300]
        return self.kernel.shown.write(text)


class _Value(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        kernel: Any = self.shell
        kernel.value = kernel.value or format_dict.get("text/plain", "")[:300]
        kernel.display_pub.publish(format_dict)


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, *arguments: Any, **options: Any) -> None:
        kernel: Any = self.shell
        if isinstance(picture := data.get("image/png"), str):
            kernel.shown.pictures.append(picture)
        else:
            print(data.get("text/plain", ""))

    def clear_output(self, wait: bool = False) -> None:
        kernel: Any = self.shell
        kernel.shown.text = kernel.stderr = ""


class _Profile(ProfileDir):
    def check_startup_dir(self, change: Any = None) -> None:
        """IPython would set the permissions of some files here, which is denied."""


class _Compiler(CachingCompiler):
    filename = ""

    def get_code_name(self, raw_code: str, transformed_code: str, number: int) -> str:
        return self.filename


class Kernel(InteractiveShell):
    """After `run`, these say what the cell did.

    value:  its last expression, as a notebook would show it.
    stderr: the start of what it wrote there.
    """

    value: str | None = None
    stderr = ""
    error: BaseException | None = None
    shown = outputs.Shown()
    seconds = 0.0
    before_statement: Callable[[], None]

    @classmethod
    def start(cls, module: types.ModuleType, folder: str, seconds: float) -> "Kernel":
        os.environ["NBGRADER_EXECUTION"] = "autograde"
        kernel: Any = cls.instance(
            user_module=module,
            config=Config(HistoryManager={"enabled": False}),
            ipython_dir=os.environ["HOME"],
            profile_dir=_Profile(location=tempfile.mkdtemp(prefix=".ipython")),
            displayhook_class=_Value,
            display_pub_class=_Publisher,
            compiler_class=_Compiler,
        )
        kernel.seconds = seconds
        kernel.display_formatter.active_types = ["text/plain", "image/png"]
        vars(module).update(exit=sys.exit, quit=sys.exit, input=shell.no_input)
        sys.stdout, sys.stderr = _Stream(kernel, False), _Stream(kernel, True)
        # As in a kernel, a module of the assignment comes first, even one that is named `helpers`.
        local = {found.name for found in pkgutil.iter_modules([folder])} - sys.stdlib_module_names
        for name in [name for name in sys.modules if name.partition(".")[0] in local]:
            del sys.modules[name]
        sys.path.insert(0, folder)
        return kernel

    def run(self, source: str, filename: str, before_statement: Callable[[], None]) -> None:
        self.value, self.stderr, self.error, self.shown = None, "", None, outputs.Shown()
        self.compile.filename, self.before_statement = filename, before_statement
        result = self.run_cell(source, store_history=True)
        self.error = self.error or result.error_before_exec

    async def run_code(self, code_obj: Any, result: Any = None, *, async_: bool = False) -> bool:
        """Run one statement, and say whether it failed. A statement that hangs is interrupted."""

        def step() -> None:
            value = eval(code_obj, self.user_global_ns, self.user_ns)
            if code_obj.co_flags & inspect.CO_COROUTINE:
                shell.awaited(value)

        self.before_statement()
        try:
            Watchdog(self.seconds).run(step)
        except Overrun as overrun:
            why = "it filled the memory" if overrun.limit == "memory" else "it ran out of time"
            self.error = TimeoutError(f"This cell was stopped: {why}.")
        except BaseException as error:
            self.error = error
        else:
            return False
        return True

    def should_run_async(self, *arguments: Any, **options: Any) -> bool:
        return False  # an event loop would need a socket, which is denied

    def showtraceback(self, *arguments: Any, **options: Any) -> None:
        self.error = sys.exc_info()[1]

    showsyntaxerror = showindentationerror = showtraceback

    def run_line_magic(self, magic_name: str, line: str, _stack_depth: int = 1) -> Any:
        if magic_name == "pylab":
            return exec(shell.PYLAB, self.user_ns)
        if magic_name in _SKIPPED_MAGICS:
            return shell.skip(magic_name, line)
        return super().run_line_magic(magic_name, line, _stack_depth + 1)

    def init_virtualenv(self) -> None:
        pass

    def enable_gui(self, gui: Any = None) -> None:
        pass

    def system(self, cmd: str) -> None:
        shell.skip(cmd)

    def getoutput(self, cmd: str, *arguments: Any, **options: Any) -> list[str]:
        shell.skip(cmd)
        return []
