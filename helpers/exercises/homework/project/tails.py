"""The input model's tool: a record's empirical distribution, with an exponential tail.

Which draws fall in the tail is a sequence of independent trials. Given that, the draws on either
side of the threshold are independent, each side with a distribution of its own.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import Claim, Demo
from helpers.exercises.common import LARGE_SAMPLES, has_length, whole
from helpers.exercises.samplers import INDEPENDENT, MISTAKES, sized_cases

BODY, TAIL = "the recorded values", "the tail"
_DECIMALS = 9


def _body(run: Run) -> np.ndarray:
    """The recorded values that can be drawn, in order. The last is the threshold."""
    return np.array(sorted(run.record)[: len(run.record) - run.tail]).round(_DECIMALS)


def _mean_excess(run: Run) -> float:
    """What the record's total loses when it is capped at the threshold, for each tail value."""
    return float(run.record.sum() - np.minimum(run.record, _body(run)[-1]).sum()) / run.tail


def _draws(mean_excess: Callable[[Run], float] = _mean_excess) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        yield (sized := has_length(run.out, run.size))
        if not sized.truth:
            return
        values, body, share = run.out.values, _body(run), run.tail / len(run.record)
        threshold = words.number(body[-1], 6)
        above = values.round(_DECIMALS) > body[-1]
        yield Follows(
            BODY,
            "values up to the threshold",
            values[~above].round(_DECIMALS),
            table(*np.unique(body, return_counts=True)),
            independence=INDEPENDENT,
        )
        if run.tail == 0:
            text = f"some of your values are above {threshold}, the largest in the record."
            yield Holds(BODY, not above.any(), text, vacuous=True)
            return
        yield Chance(
            TAIL,
            p_values.binomial(above.sum(), len(values), share),
            lambda: (
                "a share {1} of your values is above the threshold, {0}; it should be "
                "about {2}.".format(threshold, *words.apart(above.mean(), share))
            ),
            Demo(values, f"np.mean(seen > {body[-1]})", f"should be about {words.number(share)}"),
        )
        excess = stats.expon(scale=mean_excess(run))
        yield Follows(TAIL, "excesses over the threshold", values[above] - body[-1], excess)
        if run.size > 1:
            counts = above.reshape(-1, run.size).sum(axis=1)
            in_tail = stats.binom(run.size, share)
            yield Follows(TAIL, "counts of tail values in one call", counts, in_tail)
            yield Chance(
                INDEPENDENT,
                p_values.serial(p_values.by_rank(values, run.noise)),
                "your values are not in a random order: each says something about its neighbours.",
            )

    return model


def _records(rng: np.random.Generator) -> list[Case]:
    """Unsorted records: a skewed one, one with ties and negative values, and two edges."""

    def record(values: np.ndarray, decimals: int, far: float) -> np.ndarray:
        return rng.permutation(np.append(values, values.max() + far).round(decimals))

    tied = [-9, -4, -4, -4, -1, 0, 2, 6, 6, 6, 6, 6 + whole(rng, 2, 4)]
    settings = [
        {"record": record(rng.gamma(2, 1.5, 5).cumsum(), 1, 7.3), "tail": 2},
        {"record": record(np.array(tied, dtype=float), 0, 21), "tail": 4},
        {"record": record(rng.uniform(0.1, 0.2, 3).cumsum(), 2, 0.23), "tail": 3},
        {"record": record(rng.lognormal(2, 0.5, 30), 1, 4.1), "tail": 0},
    ]
    return sized_cases(rng, settings, 110_000)


def _only_recorded(run: Run) -> bool:
    values = run.out.values
    return bool(run.tail > 0 and np.ptp(values) > 0 and np.isin(values, run.record).all())


draw_with_tail = Exercise(
    "draw_with_tail",
    cases=_records,
    model=_draws(),
    criteria=(Criterion(BODY, 2), Criterion(TAIL, 3), Criterion(INDEPENDENT, core=False)),
    draws="any",
    returns={"the sample": 1},
    hints=(
        "Sort the record first. Each draw then picks one of its positions, all equally likely, "
        "and what happens next depends on whether that position is in the tail.",
        "The values up to the threshold add to the mean just what they add to the record's. So a "
        "draw from the tail must average the same as the recorded values that it stands for.",
        "The exponential's mean is the average of the `tail` largest values, less the threshold. "
        "Tell the tail by position and not by value, as there may be ties, and deal with a `tail` "
        "of 0 separately.",
    ),
    mistakes=(
        Mistake(
            "no_tail",
            "All your values are recorded ones. A draw that picks one of the `tail` largest should "
            "be replaced by the threshold plus an exponential amount.",
            sign=_only_recorded,
            cases=LARGE_SAMPLES,
        ),
        Mistake(
            "threshold_counted_twice",
            "Your exponential's mean is the average of the largest values themselves. It is added "
            "to the threshold, so it should be only their average distance above it.",
            model=_draws(lambda run: _mean_excess(run) + _body(run)[-1]),
        ),
        Mistake(
            "rate_as_mean",
            "Your exponential has the reciprocal of the right mean. `rng.exponential` takes the "
            "mean, and not the rate.",
            model=_draws(lambda run: 1 / _mean_excess(run)),
        ),
        Mistake(
            "excess_spread_over_record",
            "Your tail is too short. You average the excesses over the whole record, but only the "
            "`tail` largest values have one.",
            model=_draws(lambda run: _mean_excess(run) * run.tail / len(run.record)),
        ),
        *(mistake for mistake in MISTAKES if mistake.name != "repeated_values"),
    ),
)

EXERCISES = [draw_with_tail]
