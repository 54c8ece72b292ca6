"""A Gibbs sampler for exponential stages, given that their total is above a limit.

Each update, less the least value that the other stages allow, is a fresh exponential.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Claim
from helpers.exercises.common import between, has_shape, rate_as_mean, whole

START, UPDATES, RARE = "the first row", "the distribution of each update", "a very rare overrun"
_ORDINARY = ("ordinary",)

#: The least value of stage i in each sweep, from the limit and the rows before and after it.
Floor = Callable[[float, np.ndarray, np.ndarray, int], np.ndarray]


def _rows(run: Run) -> np.ndarray:
    return run.out.values.reshape(run.out.calls, -1, len(run.rates))


def _shortfall(limit: float, old: np.ndarray, new: np.ndarray, i: int) -> np.ndarray:
    return limit - new[:, :i].sum(axis=1) - old[:, i + 1 :].sum(axis=1)


def _updates_from(floor: Floor) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        yield (sized := has_shape(run.out, run.sweeps + 1, len(run.rates)))
        if not sized.truth:
            return
        rows, stages = _rows(run), range(len(run.rates))
        old, new = (part.reshape(-1, len(stages)) for part in (rows[:, :-1], rows[:, 1:]))
        wrong = rows[~np.isclose(rows[:, 0], run.start).all(axis=1), 0]
        text = "your first row is {}; it should be `start`."
        yield Holds(START, len(wrong) == 0, lambda: text.format(words.value(wrong[0])))
        excess = new - np.transpose([floor(run.limit, old, new, i) for i in stages])
        for i, rate in enumerate(run.rates):
            what = f"draws of stage {i}, each less the least that the other stages allow,"
            yield Follows(UPDATES, what, excess[:, i], stats.expon(scale=1 / rate), ordered=False)
        u = stats.expon.cdf(excess * run.rates).ravel()
        if p_values.uniform_law(u) > LEVEL:
            yield Chance(UPDATES, p_values.serial(u), "your updates share their random numbers.")

    return model


_gibbs = _updates_from(lambda *args: _shortfall(*args).clip(0))


def _sampler(run: Run) -> Iterator[Claim]:
    if run.out.values.size and np.all(run.out.shapes[:, 1] == len(run.rates)):
        least = run.out.values.reshape(-1, len(run.rates)).sum(axis=1).min()
        text = f"one of your rows adds up to {words.number(least, 5)}, which is below the limit."
        yield Holds(EVERYTHING, least > run.limit * (1 - 1e-9), text)
    yield from _gibbs(run)


def _cases(rng: np.random.Generator) -> list[Case]:
    def case(name: str, rates: list[float], limit: float, sweeps: int, calls: int) -> Case:
        start = (limit * rng.uniform(1.1, 1.5, len(rates)) / len(rates)).round(2)
        args = {"rates": np.array(rates), "limit": limit, "start": start, "sweeps": sweeps}
        return Case(args, calls, RARE if name == "rare" else None, name)

    three = [between(rng, 0.4, 0.5), between(rng, 0.6, 0.7), between(rng, 0.3, 0.35)]
    five = [between(rng, 2, 4, 1) for _ in range(5)]
    return [
        case("ordinary", three, between(rng, 10, 11, 1), whole(rng, 200, 300), 40),
        case("five stages", five, between(rng, 1.1, 1.4, 1), 200, 20),
        case("one sweep", three[:2], between(rng, 5, 7, 1), 1, 1_000),
        case("rare", three, between(rng, 150, 200, 1), 100, 10),
    ]


def _has(run: Run, rows: int) -> bool:
    return bool(np.all(run.out.shapes == (rows, len(run.rates))))


def _from_start(run: Run) -> bool:
    return np.allclose(_rows(run)[:, 0], run.start)


def _instead(name: str, advice: str, floor: Floor) -> Mistake:
    return Mistake(name, advice, model=_updates_from(floor), cases=_ORDINARY)


overrun_stages = Exercise(
    "overrun_stages",
    cases=_cases,
    model=_sampler,
    criteria=(Criterion(START, core=False), Criterion(UPDATES, 4), Criterion(RARE, core=False)),
    draws="any",
    returns={"the rows": 2},
    hints=(
        "Hold every stage but one fixed. For the total to be above the limit, how long must that "
        "one stage be? Sometimes the others are over the limit without it.",
        "So you need an exponential time, given that it is above some number. What does the "
        "memoryless property of unit 6 say about the part beyond that number?",
        "Each update adds a new exponential to the shortfall, or to 0 if there is none. Work out "
        "the shortfall from the newest values of the other stages, and store a copy of each row.",
    ),
    mistakes=(
        Mistake(
            "start_left_out",
            "Your result leaves out `start`. It comes first, and then one row for each sweep.",
            sign=lambda run: _has(run, run.sweeps) and not _from_start(run),
            cases=_ORDINARY,
        ),
        Mistake(
            "sweeps_off_by_one",
            "You make one sweep too many or too few. The start is a row, but it is not a sweep.",
            sign=lambda run: (
                (_has(run, run.sweeps) or _has(run, run.sweeps + 2)) and _from_start(run)
            ),
            cases=_ORDINARY,
        ),
        Mistake(
            "row_for_each_update",
            "You store a row after every update. Store one after each whole sweep.",
            sign=lambda run: _has(run, run.sweeps * len(run.rates) + 1),
            cases=_ORDINARY,
        ),
        Mistake(
            "rows_not_copied",
            "All your rows are the same. If you store one array again and again, each change to "
            "it changes them all. Store a copy.",
            sign=lambda run: not np.ptp(_rows(run)[:, 1:], axis=1).any(),
            cases=_ORDINARY,
        ),
        Mistake(
            "raised_to_the_limit",
            "Many of your rows add up to exactly the limit, so a draw that is too short seems to "
            "be raised until it is just enough. Given that it is long enough, it goes further.",
            sign=lambda run: np.isclose(_rows(run).sum(axis=2), run.limit, 1e-9).mean() > 0.05,
            cases=_ORDINARY,
        ),
        rate_as_mean("rates"),
        _instead(
            "old_values_used",
            "Each update looks at the row from before the sweep. It must use the newest value of "
            "every other stage, including those drawn earlier in this sweep.",
            lambda limit, old, new, i: _shortfall(limit, old, old, i).clip(0),
        ),
        _instead(
            "own_time_counted",
            "The shortfall counts the old time of the stage that is being drawn. That time is "
            "thrown away, so add up only the others.",
            lambda limit, old, new, i: (_shortfall(limit, old, new, i) - old[:, i]).clip(0),
        ),
        _instead(
            "negative_shortfall",
            "When the other stages are over the limit by themselves, your shortfall is negative, "
            "and so a time can be too. The least that a stage can take is 0.",
            _shortfall,
        ),
        _instead(
            "limit_ignored",
            "Your times are plain exponentials. Each must be drawn given that the total is above "
            "the limit.",
            lambda limit, old, new, i: np.zeros(len(old)),
        ),
    ),
)
