"""Measures the problems that differ by student, with the answers in `tests/problems/answers.py`.

    python -m benchmarks.problems [--only KIND...] [--students N] [--every-structure]

`--every-structure` also gives numbers to each structure of each family. A problem is built only
if calculation shows that leaving out any one of its rules is sure to be caught.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from math import comb
from statistics import mean, median
from typing import Any

from helpers import personal, practice
from helpers.checks.report.result import Result
from helpers.checks.run.probe import draw_cases, probe
from helpers.checks.stats.judge import judge
from helpers.problems import FUNCTIONS
from helpers.problems.family import Dice, Variant
from helpers.problems.problem import family
from tests.problems.answers import answer, omittable

_OTHERS, _CLASS = 5, 200


def _checked(variant: Variant, function: Callable[..., Any], seed: int) -> Result:
    return judge(variant.exercise, probe(variant.exercise, function, seed), seed)


def _worked(source: str, kind: str) -> Callable[..., Any]:
    names: dict[str, Any] = {}
    exec(source, names)
    return names[FUNCTIONS[kind]]


def _complain(what: str, variant: Variant, result: Result) -> None:
    print(
        f"  {what}: {[r.name for r in variant.rules]} {result.mistakes} {result}", file=sys.stderr
    )


def worked_answers(kind: str, count: int) -> Iterator[str]:
    refused, seconds = 0, []
    for seed in range(count):
        problem = practice(kind, seed)
        function, start = _worked(problem.solution, kind), time.process_time()
        refused += not problem.check(function, seed)
        seconds.append(time.process_time() - start)
    yield f"worked answers refused: {refused} of {count}"
    yield f"seconds to check one: median {median(seconds):.2f}, at most {max(seconds):.2f}"


def homework(kind: str, count: int) -> Iterator[str]:
    """Each student's answer against their own problem, and pasted into the next students'."""
    variants = [personal(kind, "benchmark", f"s{i}").variant for i in range(count)]
    refused, pasted, slipped, tally = 0, [], [], Counter[str]()
    for i, variant in enumerate(variants):
        assert variant
        right = answer(kind, variant)
        seen = probe(variant.exercise, right, i)
        refused += not judge(variant.exercise, seen, i)
        others = (variants[(i + step) % count] for step in range(1, min(_OTHERS + 1, count)))
        for other in filter(None, others):
            same_calls = draw_cases(other.exercise, i) == draw_cases(variant.exercise, i)
            pasted.append(
                judge(other.exercise, seen, i) if same_calls else _checked(other, right, i)
            )
        for name in omittable(kind, variant):
            result = _checked(variant, answer(kind, variant, omit=name), i)
            named = result.mistakes == [f"omits_{name}"]
            slipped.append(result.score)
            tally.update(tried=1, caught=not result.passed, named=named)
            if not named:
                _complain(f"without {name}", variant, result)
    yield f"right answers to homework refused: {refused} of {count}"
    yield f"pasted answers that pass: {sum(map(bool, pasted))} of {len(pasted)}"
    yield f"their mean score: {mean(result.score for result in pasted):.3f}"
    yield f"of them, given a cause: {sum(bool(r.mistakes) for r in pasted)}"
    yield "a rule left out: {caught} caught and {named} named, of {tried}".format(**tally)
    yield f"their mean score: {mean(slipped):.2f}"


def shared(kind: str) -> Iterator[str]:
    variants = (personal(kind, "benchmark", f"s{i}").variant for i in range(_CLASS))
    keys = [(tuple(r.name for r in v.rules), v.truth.round(9).tobytes()) for v in variants if v]
    for what, groups in ("structure", Counter(key[0] for key in keys)), ("truth", Counter(keys)):
        pairs = sum(comb(size, 2) for size in groups.values())
        yield f"pairs of students with the same {what}: {pairs} of {comb(_CLASS, 2)}"


def every_structure(kind: str) -> Iterator[str]:
    chosen, seconds = family(kind), []
    for i, structure in enumerate([*chosen.structures(False), *chosen.structures(True)]):
        start = time.process_time()
        chosen.build(structure, Dice("benchmark", i))
        seconds.append(time.process_time() - start)
    yield f"structures built, with every rule mattering: {len(seconds)}"
    yield f"seconds to build one: median {median(seconds):.3f}, at most {max(seconds):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FUNCTIONS, default=FUNCTIONS)
    parser.add_argument("--students", type=int, default=30)
    parser.add_argument("--every-structure", action="store_true")
    args = parser.parse_args()
    for kind in args.only:
        counts = (len(family(kind).structures(is_homework)) for is_homework in (False, True))
        print("{}: {} structures for practice, {} for homework".format(kind, *counts))
        parts = [worked_answers(kind, args.students), homework(kind, args.students), shared(kind)]
        for part in parts + [every_structure(kind)] * args.every_structure:
            for line in part:
                print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
