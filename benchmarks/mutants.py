"""Mutates every model answer mechanically, and lists the mutants that a check lets through.

    python -m benchmarks.mutants [--only NAME...]

A mutant that passes is a blind spot, unless it gives the very same output as the model on many
more cases, or `tests/answers` records why its output is still right.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from helpers.checks.run.observation import Failure
from helpers.checks.run.probe import probe
from helpers.checks.stats.judge import judge
from helpers.exercises.authoring.mutants import mutants
from tests.answers import catalogue, models


def _same_output(name: str, code: str) -> bool:
    exercise = catalogue.keys()[name].exercise
    for seed in range(2, 50 if exercise.draws == "none" else 4):
        mutant, model = (probe(exercise, models.function(name, c), seed) for c in (code, None))
        for first, second in zip(mutant.outcomes, model.outcomes):
            if isinstance(first, Failure) or isinstance(second, Failure):
                return False
            for a, b in zip(first, second):
                if a.values.shape != b.values.shape or not np.allclose(a.values, b.values, 1e-9):
                    return False
    return True


def _fate(name: str, label: str, code: str) -> str:
    exercise = catalogue.without_advice(name)
    observation = probe(exercise, models.function(name, code), seed=1, call_seconds=0.5)
    if not judge(exercise, observation, seed=1).passed:
        return "caught"
    if label in catalogue.harmless_mutants(name):
        return "passed: other output, still right"
    return "passed: same output" if _same_output(name, code) else "MISSED"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--only", nargs="+", choices=catalogue.keys(), metavar="NAME", default=catalogue.keys()
    )
    parser.add_argument("--verbose", action="store_true", help="list every mutant that passed")
    args = parser.parse_args()
    jobs = [(name, *item) for name in args.only for item in mutants(models.source(name)).items()]
    tally: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for (name, label, _), fate in zip(jobs, pool.map(_fate, *zip(*jobs), chunksize=4)):
            tally[fate] += 1
            if fate == "MISSED" or (args.verbose and fate != "caught"):
                print(f"{fate}: {name}: {label}", flush=True)
    print(f"{len(jobs):5}  mutants of {len(args.only)} model answers")
    for fate, count in tally.most_common():
        print(f"{count:5}  {fate}")
    return 1 if tally["MISSED"] else 0


if __name__ == "__main__":
    sys.exit(main())
