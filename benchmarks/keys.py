"""Measures declared exercises: the cost of a key and of a check, and the calibration of the tests.

python -m benchmarks.keys [--trials N]
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.checks.check import check_against
from helpers.checks.run.probe import draw_cases, probe
from helpers.checks.stats.trials import Trial, examine
from helpers.exercises.authoring.declaration import Declaration
from helpers.exercises.authoring.making import Maker
from helpers.keys.files import to_bytes

LEVELS = np.array([0.2, 0.05, 0.01, 0.002])


def busy_period(load: float, most: int, rng: Any) -> float:
    end, now = rng.exponential(load), rng.exponential()
    for _ in range(most):
        if now < end:
            end, now = end + rng.exponential(load), now + rng.exponential()
    return end


def walk(up: float, steps: int, rng: Any) -> list[int]:
    path = [0]
    for _ in range(steps):
        path.append(max(path[-1] + (1 if rng.random() < up else -1), 0))
    return path


def duel(hit: float, lives: int, rng: Any) -> dict[str, Any]:
    left, shots = [lives, lives], 0
    while min(left):
        left[shots % 2] -= rng.random() < hit
        shots += 1
    return {"winner": "first" if left[0] else "second", "shots": shots}


def customers(load: float, count: int, rng: Any) -> list[tuple[float, float]]:
    rows, arrival, departure = [], 0.0, 0.0
    for _ in range(count):
        arrival += rng.exponential()
        departure = max(departure, arrival) + rng.exponential(load)
        rows.append((arrival, departure))
    return rows


def maxima(scale: float, size: int, rng: Any) -> np.ndarray:
    return rng.exponential(scale, (size, 5)).max(axis=1)


def call_price(strike: float, runs: int, rng: Any) -> tuple[float, float]:
    payoffs = np.maximum(np.exp(rng.normal(0, 0.3, runs)) - strike, 0)
    half_width = 1.96 * payoffs.std(ddof=1) / np.sqrt(runs)
    return payoffs.mean() - half_width, payoffs.mean() + half_width


#: For each form of result, a model answer, and two values for each of its arguments.
PROBLEMS = {
    "a number": (busy_period, (0.7, 0.5), (2500, 2000)),
    "a path": (walk, (0.45, 0.55), (150, 100)),
    "a dictionary": (duel, (0.3, 0.2), (25, 20)),
    "a table": (customers, (0.8, 0.6), (70, 50)),
    "independent draws": (maxima, (2.0, 0.5), (1000, 700)),
    "an interval": (call_price, (1.1, 0.9), (4000, 3000)),
}


def declared(form: str, calls: int | None = None, shrink: int = 1) -> Declaration:
    model, first, second = PROBLEMS[form]
    cases = [(x, max(n // shrink, 3)) for x, n in zip(first, second)]
    kind: Any = "estimate" if form == "an interval" else "exercise"
    return Declaration(model.__name__, kind, model, cases, calls=calls)


def costs(form: str) -> str:
    declaration, rng = declared(form), np.random.default_rng(0)
    model, (x, n) = declaration.model, declaration.drawn_cases(rng, 1)[0].args.values()
    began = time.process_time()
    for _ in range(2000):
        model(x, n, rng)
    call, began = (time.process_time() - began) / 2000, time.process_time()
    key = Maker(declaration).key
    made, size = time.process_time() - began, len(to_bytes({key.name: key}))
    seconds = []
    for answer, right in (model, True), (lambda x, n, rng: model(1.2 * x, n, rng), False):
        began = time.process_time()
        if check_against(key.exercise, answer, seed=1).passed != right:
            raise SystemExit(f"The verdict for {form} is wrong.")
        seconds.append(time.process_time() - began)
    calls = sum(case.calls for case in key.cases)
    figures = f"{1000 * call:.2f} ms | {made:.1f} s | {size / 1000:.1f} kB | {calls:,}"
    return f"| {form} | {figures} | {seconds[0]:.1f} s | {seconds[1]:.1f} s |"


def p_values(form: str, trials: int, calls: int = 200) -> Iterator[list[float]]:
    """Those of a right answer's check. Each trial has its own key, as the bound is over both."""
    declaration = declared(form, calls, shrink=10)
    for trial in range(trials):
        maker = Maker(replace(declaration, cases=lambda rng: declaration.cases), f"trial {trial}")
        exercise = maker.key.exercise
        outcomes: Any = probe(exercise, declaration.model, trial).outcomes
        cases = enumerate(draw_cases(exercise, trial))
        found = [Trial(case, outcomes[at], trial, exercise.name, at) for at, case in cases]
        yield [float(f.p) for _, f in examine(exercise.model, found) if f.statistical]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=200)
    trials = parser.parse_args().trials
    print("| result | a call | the key | its size | calls | a right check | a wrong check |")
    for form in PROBLEMS:
        print(costs(form), flush=True)
    print(f"| result | p-values | proportion that is at most {LEVELS.tolist()} |")
    for form in PROBLEMS if trials else ():
        found = np.concatenate(list(p_values(form, trials)))
        print(f"| {form} | {len(found):,} | {np.mean(found[:, None] <= LEVELS, axis=0).round(4)} |")


if __name__ == "__main__":
    main()
