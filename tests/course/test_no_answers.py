"""No function that students get answers an exercise, apart from those of the library."""

import inspect
import pkgutil
import zipfile
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

import pytest

from helpers.checks.run.caller import Caller, quietly
from helpers.checks.run.watchdog import Watchdog
from helpers.checks.stats.trials import passes
from helpers.course import editions, wheel
from helpers.keys import files, packing
from tests.answers import catalogue
from tests.grading.tools import simcourse

# The library is meant to be read. The other parts act on files and processes, and so they are not
# called at random; none of them computes anything about a random process.
SEARCHED = ("checks", "exercises", "keys", "problems")
NOT_CALLED = ("helpers.exercises.loading", "helpers.exercises.registry", "helpers.keys.files")


def in_the_package():
    for part in SEARCHED:
        package = import_module(f"helpers.{part}")
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            module = import_module(found.name)
            for name, value in vars(module).items() if found.name not in NOT_CALLED else ():
                if inspect.isfunction(value) and value.__module__ == found.name:
                    yield f"{found.name}.{name}", value


def packed_functions(packed):
    """Each function within a part of a key, however deep."""
    if isinstance(packed, dict) and isinstance(packed.get("function"), list):
        source, names, defaults = packed["function"]
        yield source, packing.compiled(source, packing.unpack(names), packing.unpack(defaults))
    members = packed.values() if isinstance(packed, dict) else packed
    for member in members if isinstance(packed, dict | list) else ():
        yield from packed_functions(member)


def in_the_keys():
    for key in catalogue.keys().values():
        yield from packed_functions([key.claims, key.results, [case.args for case in key.cases]])


@pytest.fixture(scope="module")
def functions():
    return dict([*in_the_package(), *in_the_keys()])


def ways_to_call(function, names):
    """By position, and by name if it has the exercise's names in another order."""
    with suppress(TypeError):
        inspect.signature(function).bind(*names)
        yield function
    with suppress(TypeError):
        inspect.signature(function).bind(**dict.fromkeys(names))
        yield lambda *args: function(**dict(zip(names, args)))


def answers_to(name, functions):
    """The functions whose output passes in every case, given a few calls in each."""
    exercise = catalogue.keys()[name].exercise
    cases = [replace(case, calls=min(case.calls, 300)) for case in exercise.cases(None)]

    def is_answer(function):
        caller = Caller(exercise, function, 1, Watchdog(0.5))
        with quietly():
            return all(passes(exercise, 1, i, c, caller.attempt(c, i)) for i, c in enumerate(cases))

    names = exercise.argument_names(cases[0])
    return [k for k, f in functions.items() if any(map(is_answer, ways_to_call(f, names)))]


@pytest.mark.parametrize("name", catalogue.keys())
def test_no_function_that_ships_is_an_answer(name, functions):
    planted = {"planted": catalogue.declarations()[name].model}
    assert answers_to(name, functions | planted) == ["planted"]


def test_the_search_reaches_the_code_in_the_keys(functions):
    assert sum(label.startswith(("def ", "lambda")) for label in functions) > 50


def test_no_key_holds_a_line_of_a_model_answer(functions):
    shipped = "\n".join(label for label in functions if label.startswith(("def ", "lambda")))
    for name, declaration in catalogue.declarations().items():
        solution = declaration.code.split("### BEGIN SOLUTION")[1]
        lines = [line.strip() for line in solution.splitlines()]
        assert not [line for line in lines if len(line) > 40 and line in shipped], name


def test_a_handout_has_the_keys_of_its_own_notebooks_only(tmp_path):
    simcourse("release", tmp_path, "--units", 7, "hw3")
    wanted = ["07_poisson_process.keys", "hw3_races_and_arrivals.keys"]
    assert sorted(path.name for path in tmp_path.rglob("*.keys")) == wanted
    packed = zipfile.ZipFile(tmp_path / wheel.name()).namelist()
    assert sorted(name.rpartition("/")[2] for name in packed if name.endswith(".keys")) == wanted
    everything = [*packed, *map(str, tmp_path.rglob("*"))]
    assert not [name for name in everything if "_exercises.py" in name or "shared" in name]


def test_all_the_keys_are_small():
    sizes = [path.stat().st_size for path in editions.NOTEBOOKS.rglob(f"*{files.SUFFIX}")]
    assert len(sizes) == len(editions.found_in(editions.SOLUTIONS)) and sum(sizes) < 5_000_000
