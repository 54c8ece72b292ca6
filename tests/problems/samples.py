"""The problems that the tests share."""

from functools import cache

from helpers import personal, practice
from helpers.checks.run.probe import probe
from helpers.checks.stats.judge import judge


@cache
def sample(kind, homework):
    if homework:
        return [personal(kind, "hw1", f"student{i}") for i in range(45)]
    return [practice(kind, seed) for seed in range(35)]


def names(problem):
    return {rule.name for rule in problem.variant.rules}


def covering(problems, wanted):
    """A few of the problems, which between them have every wanted rule."""
    left = set(wanted)
    while left:
        best = max(problems, key=lambda problem: len(names(problem) & left))
        assert names(best) & left, f"the sample lacks {left}"
        left -= names(best)
        yield best


def defined(source, name):
    space = {}
    exec(source, space)
    return space[name]


def checked(variant, function, seed=1):
    return judge(variant.exercise, probe(variant.exercise, function, seed), seed)
