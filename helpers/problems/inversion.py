"""The kind `inversion`: a density in three pieces, judged by quadrature."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np

from helpers.checks.exercise import Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises import samplers
from helpers.problems import FUNCTIONS, densities
from helpers.problems.family import UNIFORM_DRAWS, Dice, Family, Rule, Rules, Variant, within
from helpers.problems.inversion_rules import SHAPES
from helpers.problems.quadrature import Curve, Density, Integral
from helpers.problems.source import tidy

SHARES, PIECES = "each piece's probability", "each piece's shape"
_ORDINALS = ("first", "second", "third")
_TASK = f"""\
and is 0 elsewhere. Find the constant $c$, and then the cdf and its inverse, piece by piece.

Write `sample_by_inversion(size, rng)`, which returns a list or array of `size` independent draws \
of $X$.

{UNIFORM_DRAWS}"""
_FIRST_HINT = (
    "Find the area under each piece, leaving $c$ out. The three areas times $c$ must add up to 1. "
    "That gives $c$, and the value of the cdf at the end of each piece."
)
_LAST_HINT = (
    "Draw a uniform $U$, and find the piece in which the cdf reaches it. Take away the probability "
    "of the earlier pieces. Then solve for the $x$ at which the area under $f$, from the start of "
    "this piece, equals what is left. Test your formula: each end of a piece should come out right."
)


def _structures(homework: bool) -> list[Rules]:
    return [
        shapes
        for shapes in permutations(SHAPES, 3)
        if sum(shape.code is None for shape in shapes) == homework
        and "tail" not in (shapes[0].slot, shapes[1].slot)
    ]


def _shifted(by: int) -> tuple[str, str]:
    """x - by, bare and as a factor."""
    text = f"x {'-' if by > 0 else '+'} {abs(by)}"
    return (text, f"({text})") if by else ("x", "x")


def _piece(shape: Rule, start: int, dice: Dice) -> Rule:
    width = np.inf if shape.slot == "tail" else dice.pick((1, 2, 3))
    (y, by), (z, bz) = _shifted(start), _shifted(start - 1)
    place = {"start": start, "width": width, "end": start + width, "twice": 2 * width}
    texts = {"y": y, "by": by, "z": z, "bz": bz, "over": f"/{width}" if width > 1 else ""}
    return shape.drawn(dice, **place, **texts, height=1)


def _alone(piece: Rule) -> Density:
    start = piece.values["start"]
    return Density(lambda x: piece(x - start), start, piece.values["end"])


def _whole(pieces: Rules, heights: Sequence[float] | np.ndarray) -> Density:
    def curve(x: np.ndarray) -> np.ndarray:
        total = np.zeros_like(x)
        for piece, height in zip(pieces, heights):
            inside = (piece.values["start"] <= x) & (x < piece.values["end"])
            total[inside] = height * piece(x[inside] - piece.values["start"])
        return total

    return Density(curve, pieces[0].values["start"], pieces[-1].values["end"])


def _span(part: Density) -> str:
    return f"from {part.low:g} to {part.high:g}" if part.high < np.inf else f"above {part.low:g}"


def _inside(values: np.ndarray, part: Density) -> np.ndarray:
    return values[(part.low <= values) & (values < part.high)]


def _shares(values: np.ndarray, parts: Sequence[Density], shares: np.ndarray) -> Iterator[Claim]:
    for part, share in zip(parts, shares):
        count = len(_inside(values, part))
        seen, wanted = words.percents(count / len(values), share)
        text = f"{seen} of your {len(values):,} values lie {_span(part)}; it should be {wanted}."
        yield Chance(SHARES, p_values.binomial(count, len(values), share), text)


def _shapes(values: np.ndarray, parts: Sequence[Density]) -> Iterator[Claim]:
    for part in parts:
        own, what = _inside(values, part), f"values {_span(part)}"
        yield Holds(PIECES, len(own) >= 500, f"{len(own)} of them lie {_span(part)}, far too few.")
        yield Follows(PIECES, what, own, part, ordered=False)


def _model(whole: Density, parts: Sequence[Density], shares: np.ndarray) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        if len(run.out.values) >= densities.MANY:
            yield from _shares(run.out.values, parts, shares)
            yield from _shapes(run.out.values, parts)
        yield from samplers.sample_of(run, whole)

    return model


def _mistakes(
    pieces: Rules, whole: Density, parts: Sequence[Density], shares: np.ndarray
) -> Iterator[Mistake]:
    heights = np.array([piece.values["height"] for piece in pieces])
    areas = np.array([part.area.total for part in parts])
    by_area = "A piece's probability is the area under it, with its multiple of c."

    def reweighted(name: str, advice: str, instead: np.ndarray) -> Mistake:
        return densities.follows_instead(name, advice, _whole(pieces, instead))

    def only_wrong(i: int) -> Callable[[np.ndarray], Iterator[Claim]]:
        def claims(values: np.ndarray) -> Iterator[Claim]:
            yield from _shares(values, parts, shares)
            yield from _shapes(values, [part for part in parts if part is not parts[i]])
            own = densities.follow(_inside(values, parts[i]), parts[i])
            yield Holds(PIECES, p_values.uniform_law(own.law.cdf(own.values)) < 1e-9, "")

        return claims

    def wrong_weights(values: np.ndarray) -> Iterator[Claim]:
        counts = np.array([len(_inside(values, part)) for part in parts])
        off = p_values.binomial(counts, len(values), shares).min() < 1e-9
        yield Holds(SHARES, off and counts.sum() == len(values), "")
        yield from _shapes(values, parts)

    def overruns(values: np.ndarray) -> Iterator[Claim]:
        yield Holds(SHARES, 0 < np.mean(values > whole.high) < 0.9, "")
        yield densities.follow(values[values <= whole.high], whole)

    for i, piece in enumerate(pieces):
        advice = f"None of your values comes from the piece {_span(parts[i])}. {by_area}"
        yield reweighted(f"omits_{piece.name}", advice, heights * (np.arange(3) != i))
    yield reweighted("equal_weights", f"You choose each piece equally often. {by_area}", 1 / areas)
    advice = f"It looks as if you leave out the numbers in front of c. {by_area}"
    yield reweighted("multiples_left_out", advice, np.ones(3))
    total = "The areas of the three pieces, times c, must add up to 1."
    advice = "Your values have the right shape but stop early, as if your c were too large or left"
    yield densities.cut_short("constant_too_large", f"{advice} out. {total}", whole)
    advice = "Your values have the right shape but run past the end, as if your c were too small."
    yield densities.fits("constant_too_small", f"{advice} {total}", overruns)
    advice = f"Each piece has the right shape, but not the right share of your values. {by_area}"
    yield densities.fits("wrong_weights", advice, wrong_weights)
    for i, piece in enumerate(pieces):
        advice = (
            f"Only the piece {_span(parts[i])} is off, so look at its inverse. {piece.hint} "
            "Remember to take away the probability of any earlier pieces."
        )
        yield densities.fits(f"wrong_inverse_of_{piece.name}", advice, only_wrong(i))


def _misplaced(pieces: Rules, parts: Sequence[Density], shares: np.ndarray) -> Iterator[Mistake]:
    """Each piece is chosen as often as it should be, but one has a usual slip in its inverse."""

    def slip(i: int, name: str, seems: str, own: Curve) -> Mistake:
        cdfs = [own if part is parts[i] else part.cdf for part in parts]
        mixture = Continuous(lambda x: np.tensordot(shares, [cdf(x) for cdf in cdfs], 1), 0, np.inf)
        advice = f"In the inverse of the piece {_span(parts[i])}, it looks as if {seems}."
        return densities.follows_instead(name, advice, mixture)

    def slips(i: int, piece: Rule, part: Density) -> Iterator[Mistake]:
        start, height = part.low, piece.values["height"]
        # The area under the piece's formula, continued past its end, as a multiple of its own area.
        area = Integral(lambda x: np.maximum(piece(x - start), 0) / part.area.total, start, 200)
        if before := shares[:i].sum() / shares[i]:
            seems = "you do not take away the probability of the earlier pieces"
            yield slip(i, "earlier_pieces_kept", seems, lambda x: np.clip(area(x) - before, 0, 1))
        if height > 1:
            seems = f"you do not divide by the {height} in front of c"
            yield slip(i, "multiple_kept", seems, lambda x: np.clip(area(x) / height, 0, 1))
        if start:
            seems = f"you find the distance into the piece, and do not add the {start} at its start"
            yield slip(i, "start_not_added", seems, lambda x: part.cdf(x + start))
        if piece.name == "falling":
            seems = "you take the root of the quadratic that lies beyond the piece"
            yield slip(i, "wrong_root", seems, lambda x: 1 - part.cdf(2 * part.high - x))

    for i, piece in enumerate(pieces):
        yield from slips(i, piece, parts[i])


def _row(piece: Rule) -> str:
    v = piece.values
    gap = r"\," if piece.sentence[:1] not in "/" else ""
    where = rf"{v['start']} \le x < {v['end']}" if v["end"] < np.inf else rf"x \ge {v['start']}"
    return f"{v['height'] if v['height'] > 1 else ''}c{gap}{piece.sentence} & {where},"


def _draft(structure: Rules, dice: Dice) -> Variant | None:
    drawn, start = [], dice.pick((0, 0, 1))
    for shape in structure:
        drawn.append(_piece(shape, start, dice))
        start = drawn[-1].values["end"]
    parts = [_alone(piece) for piece in drawn]
    for _ in range(30):
        heights = [dice.pick((1, 1, 2, 3, 4, 5, 6)) for _ in drawn]
        areas = np.array([part.area.total for part in parts]) * heights
        shares = areas / areas.sum()
        # Neither equal shares nor a constant of 1 may come near to being right.
        plain = not within(shares, 0.27, 0.4) and not within(areas.sum(), 0.8, 1.25)
        if plain and within(shares, 0.15, 0.55) and min(heights) == 1 < max(heights):
            break
    else:
        return None
    pieces = tuple(replace(p, values={**p.values, "height": h}) for p, h in zip(drawn, heights))
    whole = _whole(pieces, heights)
    rows = " \\\\\n".join(map(_row, pieces))
    story = (
        f"{dice.pick(densities.SETTINGS)} has the density\n\n"
        f"$$f(x) = \\begin{{cases}}\n{rows}\n\\end{{cases}}$$\n\n{_TASK}"
    )
    about = " ".join(f"**{n.title()} piece.** {piece.hint}" for n, piece in zip(_ORDINALS, pieces))
    exercise = Exercise(
        FUNCTIONS["inversion"],
        cases=densities.cases,
        model=_model(whole, parts, shares),
        criteria=(Criterion(SHARES, 2), Criterion(PIECES, 2), *samplers.CRITERIA),
        hints=(_FIRST_HINT, about, _LAST_HINT),
        mistakes=(*_mistakes(pieces, whole, parts, shares), *_misplaced(pieces, parts, shares)),
        draws="uniform",
        returns={"the sample": 1},
    )
    return Variant(pieces, story, exercise, whole.cdf(np.arange(0, 12, 0.5)))


_WORKED = '''\
import numpy as np


def sample_by_inversion(size, rng):
    """`size` draws, each by inverting the cdf at one uniform."""
{areas}
    # The whole area must be 1.
    c = 1 / (first + second + third)

    values = []
    for u in rng.random(size):
        # F(x) = u where the area so far, without c, is u / c. Take away the earlier pieces,
        # divide by this piece's multiple to get a, and solve A(y) = a.
        area = u / c
{branches}
    return np.array(values)
'''


def _worked(pieces: Rules) -> str:
    areas, branches = [], []
    tests = ("if area < first:", "elif area < first + second:", "else:")
    lefts = ("area", "(area - first)", "(area - first - second)")
    for name, test, left, piece in zip(_ORDINALS, tests, lefts, pieces):
        v, code = piece.values, piece.lines()
        end = "np.inf" if v["width"] == np.inf else v["width"]
        height, start, area = v["height"], v["start"], code["area"]
        areas += [
            f"    # The {name} piece is {tidy(f'{height} * c')} times a curve in y = {v['y']}.",
            f"    # The curve's area from 0 to y is A(y) = {area.replace('np.', '')}.",
            f"    y = {end}",
            f"    {name} = {tidy(f'{height} * ({area})')}\n",
        ]
        branches += [
            f"        {test}",
            f"            a = {tidy(f'{left} / {height}')}",
            f"            y = {code['inverse']}",
            f"            values.append({tidy(f'{start} + y')})",
        ]
    return _WORKED.format(areas="\n".join(areas), branches="\n".join(branches))


FAMILY = Family(cache(_structures), _draft, _worked)
