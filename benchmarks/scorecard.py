"""How fair, sharp, helpful and quick the checks are, beside two baselines on the same answers.

python -m benchmarks.scorecard            the answers in tests/answers; a few minutes
python -m benchmarks.scorecard --seeds    also every model answer under 200 seeds
python -m benchmarks.scorecard --power    also each 3% error under 100 seeds
python -m benchmarks.scorecard --luck     also every wrong answer under 10 seeds

A number after one of these switches sets its seeds.
"""

import argparse
import statistics
import sys
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

from benchmarks import baselines
from helpers import check
from helpers.checks.run.probe import probe
from helpers.checks.stats.judge import judge
from tests.answers import catalogue, models

_SEED = 2024


@dataclass(frozen=True)
class Row:
    """What the check and the baselines made of one answer. `planted` is None if it is right."""

    exercise: str
    label: str
    planted: frozenset[str] | None
    passed: bool
    named: frozenset[str]
    seconds: float
    baselines: tuple[bool, bool] | None


def _row(index: int) -> Row:
    warnings.simplefilter("ignore")
    answer = catalogue.answers()[index]
    exercise, function = catalogue.keys()[answer.exercise].exercise, answer.make()
    started = time.process_time()
    result = check(function, answer.exercise, _SEED + index, call_seconds=2)
    seconds = time.process_time() - started
    others = None
    if baselines.applies_to(exercise.name):
        others = baselines.verdicts(exercise, function, _SEED + index)
    named = frozenset(result.mistakes)
    return Row(
        answer.exercise, answer.label, answer.mistakes, result.passed, named, seconds, others
    )


def _share(flags: Sequence[bool]) -> str:
    return f"{sum(flags)}/{len(flags)} ({sum(flags) / max(1, len(flags)):.1%})"


def _print_table(rows: list[Row]) -> None:
    def line(title: str, chosen: list[Row], wanted: bool) -> None:
        marks = [(row.passed, *row.baselines) for row in chosen if row.baselines]
        cells = [_share([passed == wanted for passed in column]) for column in zip(*marks)]
        print(f"{title:38}" + "".join(f"{cell:>30}" for cell in cells))

    wrong = [row for row in rows if row.planted is not None]
    right = [row for row in rows if row.planted is None]
    print(f"{'generator exercises':38}" + "".join(f"{n:>30}" for n in ("check", *baselines.NAMES)))
    line("wrong answers caught", wrong, False)
    line("right answers refused", right, False)
    print("\nall exercises")
    known = [row for row in wrong if row.planted]
    for title, flags in {
        "wrong answers caught": [not row.passed for row in wrong],
        "mistakes named, exactly": [row.named == row.planted for row in known],
        "a cause named that was not planted": [bool(r.named - (r.planted or set())) for r in wrong],
        "right answers refused": [not row.passed for row in right],
    }.items():
        print(f"{title:38}{_share(flags):>30}")
    by_model = [row.seconds for row in right if row.label == "model"]
    slowest = max(right, key=lambda row: row.seconds)
    print(f"model answers: median {statistics.median(by_model):.2f} s, most {max(by_model):.2f} s")
    print(f"slowest right answer: {slowest.seconds:.1f} s ({slowest.exercise}: {slowest.label})")


def _passes(name: str, argument: str | None, seeds: range) -> int:
    """Under how many seeds the model passes; with `argument`, that is 3% up and down in turn."""
    exercise, count = catalogue.without_advice(name), 0
    for seed in seeds:
        factor = 1.03 if seed % 2 else 0.97
        answer = catalogue.off_by(name, argument, factor) if argument else models.function(name)
        count += judge(exercise, probe(exercise, answer, seed), seed).passed
    return count


def _fairness(pool: Executor, names: list[str], seeds: int) -> bool:
    jobs = {name: pool.submit(_passes, name, None, range(seeds)) for name in names}
    refused = 0
    for name, job in jobs.items():
        if count := seeds - job.result():
            print(f"  {name}: the model answer was refused under {count} seeds", flush=True)
            refused += count
    print(f"model answers under {seeds} seeds: {refused} of {len(jobs) * seeds} refused")
    return refused == 0


def _sharpness(pool: Executor, names: list[str], seeds: int) -> bool:
    scales = [scale for scale in catalogue.scales() if scale[0] in names]
    jobs = {scale: pool.submit(_passes, scale[0], scale[1], range(seeds)) for scale in scales}
    missed = []
    for (name, argument), job in jobs.items():
        missed.append(job.result())
        if missed[-1]:
            print(f"  {name}: a 3% error in {argument} passed {missed[-1]} times", flush=True)
    print(
        f"3% errors in {len(jobs)} rates and scales, {seeds} seeds each: {sum(missed)} "
        f"missed in all, and at most {max(missed, default=0)} of any one"
    )
    return max(missed, default=0) <= seeds // 100


def _lucky_passes(seeds: int, index: int) -> int:
    answer = catalogue.answers()[index]
    exercise = catalogue.without_advice(answer.exercise)
    return sum(
        judge(exercise, probe(exercise, answer.make(), seed, 2), seed).passed
        for seed in range(seeds)
    )


def _luck(pool: Executor, chosen: list[int], seeds: int) -> bool:
    answers = catalogue.answers()
    wrong = [index for index in chosen if answers[index].mistakes is not None]
    counts = list(pool.map(partial(_lucky_passes, seeds), wrong))
    for index, count in zip(wrong, counts):
        if count:
            print(f"  {answers[index]}: passed under {count} seeds")
    total = len(wrong) * seeds
    print(f"wrong answers under {seeds} seeds: {sum(counts)} of {total} passed")
    return not any(counts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for switch, usual in ("--seeds", 200), ("--power", 100), ("--luck", 10):
        parser.add_argument(switch, nargs="?", type=int, const=usual, metavar="SEEDS")
    parser.add_argument(
        "--only", nargs="+", choices=catalogue.keys(), metavar="NAME", default=catalogue.keys()
    )
    args = parser.parse_args()
    chosen = [i for i, answer in enumerate(catalogue.answers()) if answer.exercise in args.only]
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(_row, chosen, chunksize=4))
        _print_table(rows)
        for row in rows:
            if row.passed != (row.planted is None) or row.named != (row.planted or set()):
                print(f"  {row.exercise}: {row.label}: passed={row.passed}, {sorted(row.named)}")
        sys.stdout.flush()
        met = [row.passed == (row.planted is None) for row in rows]
        met += [_fairness(pool, list(args.only), args.seeds)] if args.seeds else []
        met += [_sharpness(pool, list(args.only), args.power)] if args.power else []
        met += [_luck(pool, chosen, args.luck)] if args.luck else []
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
