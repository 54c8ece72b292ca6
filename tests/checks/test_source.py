"""An answer's source is found wherever it is on record, and only the advice depends on it."""

import ast
import linecache

import pytest

from helpers.checks.advice import code_errors, errors, source
from helpers.checks.run.outer_state import OuterState
from helpers.grading.sandbox import steps
from tests.answers.catalogue import from_text

LOOP = "def first(values):\n    for value in values:\n        return value\n"


def named(function):
    return [cause.name for cause in code_errors.in_code(function.__code__)]


@pytest.mark.parametrize("magics", ["%%time\n", "\n%matplotlib inline\n!ls\n"])
def test_a_cell_with_magics_is_read_as_the_sandbox_records_it(magics, monkeypatch):
    cell, file = magics + LOOP, "<cell with magics>"
    monkeypatch.setitem(linecache.cache, file, (len(cell), None, cell.splitlines(True), file))
    node = steps.parse(cell, file, lesson=False)[-1].node
    exec(compile(ast.Module([node], []), file, "exec"), names := {})
    (cause,) = code_errors.in_code(names["first"].__code__)
    assert "`for value in values:`" in cause.advice


def test_code_with_no_source_gets_no_advice():
    exec(LOOP, names := {})
    assert named(from_text(LOOP)) == ["return_in_loop"] and not named(names["first"])
    assert not list(code_errors.unused_arguments(names["first"].__code__, ["values"]))


def test_state_that_outlives_a_call_is_seen_with_no_source():
    exec("kept = []\ndef grow():\n    kept.append(1)", names := {})
    around = OuterState(names["grow"], names)
    names["grow"]()
    assert around.kept_state().name == "keeps_state"


def test_two_lambdas_on_one_line_are_told_apart():
    pair = (lambda x: x + 1), (lambda x: x + 2)
    assert [ast.unparse(source.definition(f.__code__).body) for f in pair] == ["x + 1", "x + 2"]


@pytest.mark.parametrize(
    "body",
    [
        "return x",
        "pass",
        "yield x",
        "return [y for y in x]",
        "def inner():\n  return x\n return inner",
        "while True:\n  pass",
        "try:\n  return x\n except ValueError:\n  pass",
        "with x:\n  return 1",
    ],
)
def test_a_definition_is_found_however_it_ends(body):
    assert source.definition(from_text(f"def f(x):\n {body}").__code__).name == "f"


@pytest.mark.parametrize(
    "body",
    [
        "np.clip(x, 0, 1, out=x)",
        "x = np.append(x, 1)",
        "x.sort()",
        "step = +1",
        "for y in x:\n  if y:\n   continue\n  return y",
    ],
)
def test_sound_code_is_not_blamed(body):
    assert not named(from_text(f"def f(x):\n {body}"))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return abs(x < 1 and x > 0)", "and_on_arrays"),
        ("return 0 < x < 1", "and_on_arrays"),
        ("return not x", "and_on_arrays"),
        ("if x < 1:\n  return x", "array_as_condition"),
        ("if abs(x):\n  return x", "array_as_condition"),
        ("while x < 1:\n  return x", "array_as_condition"),
        ("return [max(x, 0) for _ in x]", "max_of_two"),
        ("return np.max(x[0], x[1])", "max_of_two"),
        ("return 'é', np.exp(\n  math.log(x))", "math_on_array"),
        ("return int(x)", "array_for_number"),
        ("x ^= x", "caret_for_power"),
    ],
)
def test_an_error_is_explained_by_the_part_of_the_line_that_failed(body, cause):
    function = from_text(f"def f():\n x = np.ones(3)\n {body}")
    with pytest.raises((TypeError, ValueError)) as raised:
        function()
    assert errors.failure(raised.value, function.__globals__, "f()").cause.name == cause
