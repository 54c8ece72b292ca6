"""Answers that do no work: empty, constant, or an argument handed back. None deserves a mark."""

from dataclasses import replace
from functools import partial

import numpy as np

from helpers.checks.run.probe import draw_cases, probe
from helpers.checks.stats.judge import judge

CONSTANTS = (0, 1, 0.5)


def _length(args):
    """The lengths that a result may be meant to have, going by the arguments."""
    for value in args:
        if isinstance(value, (int, np.integer)) and 0 <= value <= 10_000:
            yield from (value, value + 1)
        elif isinstance(value, (list, np.ndarray)):
            yield from (len(value), max(len(value) - 1, 0))
        else:
            yield from (1, 2)


def _filled(constant, which, args, dimensions):
    length = list(_length(args))[which]
    width = next((len(value) for value in args if isinstance(value, np.ndarray)), 2)
    return np.full((length, width)[:dimensions], constant)


def _single(constant, args, dimensions):
    return np.full((1,) * dimensions, constant)


def _empty(args, dimensions):
    return np.empty((0, 2)[: max(dimensions, 1)])


def _echo(index, args, dimensions):
    return args[index] if np.ndim(args[index]) >= dimensions else [args[index]]


def _answer(exercise, makers, *args):
    if exercise.draws != "none":
        args[-1].random()  # Otherwise it is refused before it is judged.
        args = args[:-1]
    parts = [make(args, dimensions) for make, dimensions in zip(makers, exercise.returns.values())]
    return parts[0] if len(parts) == 1 else tuple(parts)


def answers(exercise, names):
    """Each answer by its label. `names` are those of the exercise's arguments, without `rng`."""
    makers = {"empty": _empty}
    makers |= {f"constant {c}": partial(_single, c) for c in CONSTANTS}
    makers |= {f"echo of {name}": partial(_echo, i) for i, name in enumerate(names)}
    if any(exercise.returns.values()):
        makers |= {
            f"{c} to a length from {names[i // 2]} ({i % 2})": partial(_filled, c, i)
            for c in CONSTANTS
            for i in range(2 * len(names))
        }
    plans = {label: [make] * len(exercise.returns) for label, make in makers.items()}
    if len(exercise.returns) == 2:
        plain = [label for label in makers if "length" not in label]
        echoes = [label for label in plain if label.startswith("echo")]
        pairs = [("constant 0", "constant 1")]
        pairs += [pair for echo in echoes for pair in ((echo, "empty"), ("empty", echo))]
        plans |= {f"{a}, then {b}": [makers[a], makers[b]] for a, b in pairs}
    return {label: partial(_answer, exercise, plan) for label, plan in plans.items()}


def overpaid(exercise, seed):
    """The scores above 0.1, by label.

    Each answer first meets a check with few calls. That is quick, and only makes it easier to earn
    marks, so the full check is needed only for those that do.
    """
    cases = [replace(case, calls=min(case.calls, 60)) for case in draw_cases(exercise, seed)]
    left, scores = answers(exercise, list(cases[0].args)), {}
    for version in replace(exercise, cases=lambda rng: cases, mistakes=()), exercise:
        scores = {
            label: score
            for label, answer in left.items()
            if (score := judge(version, probe(version, answer, seed), seed).score) > 0.1
        }
        left = {label: left[label] for label in scores}
    return scores
