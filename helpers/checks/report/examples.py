"""One line of code that a student can paste into a cell, to see for themselves what went wrong."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Exercise, Given
from helpers.checks.run.output import Returned
from helpers.checks.stats.findings import Demo

_LONGEST = 12_000
_MOST_CALLS = 10_000
_FOR_A_STEADY_MEAN, _MOST_REPEATS = 1_000, 10
# Ways of getting numbers out of one call's result: as code, and over all the calls at once.
_VIEWS: dict[str, Callable[[Returned], Any]] = {
    "{}": lambda part: part.values,
    "len({})": lambda part: part.sizes,
    "np.diff({})": lambda part: np.diff(part.values)[np.diff(part.call_index) == 0],
    "np.sum({})": lambda part: np.bincount(part.call_index, part.values, part.calls),
    "{}[0]": lambda part: part.values[np.diff(part.call_index, prepend=-1) > 0],
}


def literal(value: Any) -> str | None:
    """Code that gives this argument, if there is any."""
    if isinstance(value, Given):
        return value.code or None
    if isinstance(value, np.ndarray):
        return f"np.array({value.tolist()})"
    if isinstance(value, (list, tuple)):
        items = [literal(item) for item in value]
        return None if None in items else f"[{', '.join(map(str, items))}]"
    if isinstance(value, dict):
        pairs = [(literal(name), literal(item)) for name, item in value.items()]
        text = ", ".join(f"{name}: {item}" for name, item in pairs)
        return None if any(None in pair for pair in pairs) else f"{{{text}}}"
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and np.isinf(value):
        return repr(value).replace("inf", "np.inf")
    return repr(value) if isinstance(value, int | float | str | None) else None


def _call(exercise: Exercise, case: Case, seed: str) -> str:
    args = {name: literal(value) for name, value in case.args.items()}
    if None in args.values() or exercise.variable:
        return ""
    args["rng"] = f"np.random.default_rng({seed})"
    pattern = "{0}={1}" if exercise.parameters else "{1}"
    listed = ", ".join(
        pattern.format(name, args.get(name, seed)) for name in exercise.argument_names(case)
    )
    return f"{exercise.name}({listed})" if len(listed) <= _LONGEST else ""


def plain_call(exercise: Exercise, case: Case, calls: int = 1) -> str:
    """The call itself, or as many as it may take to meet a rare error."""
    if calls == 1 or exercise.draws == "none":
        return _call(exercise, case, "0")
    call = _call(exercise, case, "i")
    return call and f"seen = [{call} for i in range({calls})]"


def showing(exercise: Exercise, case: Case, parts: tuple[Returned, ...], demo: Demo) -> str:
    """A line that works out the demo's figure from fresh calls, if its values can be reached."""
    if exercise.draws == "none":
        call = _call(exercise, case, "0")
        return call and f"{call}  # {demo.comment}"
    call = _call(exercise, case, "i")
    if call and demo.view:
        results = f"[{call} for i in range({min(case.calls, _MOST_CALLS)})]"
        values = results if demo.view == "result" else f"[{demo.view} for result in {results}]"
        return f"seen = np.hstack({values}); {demo.figure}  # {demo.comment}"
    for view, values in _views(parts) if call else ():
        if np.shape(values) == np.shape(demo.values) and np.array_equal(values, demo.values):
            calls = case.calls
            if demo.figure == "seen.mean()":
                calls *= min(-(-_FOR_A_STEADY_MEAN // max(len(values), calls)), _MOST_REPEATS)
            gather = f"np.hstack([{view.format(call)} for i in range({calls})])"
            return f"seen = {gather}; {demo.figure}  # {demo.comment}"
    return ""


def _views(parts: tuple[Returned, ...]) -> Iterator[tuple[str, Any]]:
    for index, part in enumerate(parts):
        pick = "{}" if len(parts) == 1 else f"{{}}[{index}]"
        dimensions = part.shapes.shape[1]
        for view in list(_VIEWS)[: (1, 5, 2)[dimensions]]:
            yield view.format(pick), _VIEWS[view](part)
        if dimensions == 2 and np.ptp(part.shapes[:, 1]) == 0 < part.shapes[0, 1] < 10:
            for i, column in enumerate(part.values.reshape(-1, part.shapes[0, 1]).T):
                yield f"np.array({pick})[:, {i}]", column
    if len(parts) == 2 and parts[0].shapes.shape[1] == parts[1].shapes.shape[1] == 0:
        yield "np.mean({})", (parts[0].values + parts[1].values) / 2
        yield "np.diff({}) / 2", (parts[1].values - parts[0].values) / 2
