"""The names that the user docs and the notebooks show are still there, with their arguments."""

import inspect
from importlib import import_module

from tests.released import HERE


def test_each_name_takes_the_arguments_that_it_took():
    for line in (HERE / "names.txt").read_text("utf-8").splitlines():
        path, *arguments = line.split()
        module, _, name = path.rpartition(".")
        found = getattr(import_module(module), name)
        if arguments:
            parameters = inspect.signature(found).parameters
            named = [p for p in parameters.values() if p.kind != p.VAR_POSITIONAL]
            assert [parameter.name for parameter in named[: len(arguments)]] == arguments, path
            added = [p for p in named[len(arguments) :] if p.kind != p.VAR_KEYWORD]
            assert all(parameter.default is not parameter.empty for parameter in added), path
