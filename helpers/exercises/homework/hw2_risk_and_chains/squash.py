"""A game as an automaton. Its start, its stop test and its update are each read off the scores."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.common import between, whole
from helpers.exercises.samplers import DEPENDENCE_MISTAKES

START, STOP = "the initial state", "the stop test"
SCORING, RALLIES = "the update: who may score", "the update: who wins a rally"
_PLAYERS = "Ada", "Ben"


@dataclass(frozen=True, eq=False)
class _Games:
    """Every game's scores, end to end, and the rallies that lie between them."""

    scores: np.ndarray
    first: np.ndarray  # for each game, its first row of `scores`
    last: np.ndarray
    before: np.ndarray  # for each rally, the score before it
    gains: np.ndarray
    server: np.ndarray  # 0 for Ada, if she served first and each rally with no point changed it

    @classmethod
    def of(cls, run: Run) -> "_Games":
        if not _has_scores(run):
            raise ValueError("these are not scores")
        scores, rows = run.out.values.reshape(-1, 2), run.out.shapes[:, 0]
        last = np.cumsum(rows) - 1
        first, gains = last - rows + 1, np.diff(scores, axis=0)
        changes = np.append(0, np.cumsum(~gains.any(axis=1)))
        server = (changes - np.repeat(changes[first], rows)) % 2
        played = np.delete(np.arange(len(scores)), last)
        return cls(scores, first, last, scores[played], gains[played], server[played])

    def illegal(self, server: np.ndarray) -> np.ndarray:
        """The rallies that give anything but no point, or one point to this server."""
        return np.flatnonzero(
            self.gains.any(axis=1) & (self.gains != np.eye(2)[server]).any(axis=1)
        )

    def leads(self) -> np.ndarray:
        return np.ptp(self.scores[self.last], axis=1)

    def winning_scores(self) -> np.ndarray:
        return self.scores[self.last].max(axis=1)


def _has_scores(run: Run) -> bool:
    return bool(np.all(run.out.shapes[:, 1] == 2) and np.all(run.out.shapes[:, 0] > 0))


def _is_over(scores: np.ndarray, target: int) -> np.ndarray:
    return (scores.max(axis=1) >= target) & (np.ptp(scores, axis=1) >= 2)


def _never(criterion: str, scores: np.ndarray, text: str) -> Holds:
    return Holds(criterion, len(scores) == 0, lambda: text.format(words.value(scores[0])))


def _game(run: Run) -> Iterator[Claim]:
    text = "your result should have two columns, Ada's points and Ben's, and a row for each score."
    yield Holds(EVERYTHING, _has_scores(run), text)
    if not _has_scores(run):
        return
    games = _Games.of(run)
    starts, ends = games.scores[games.first], games.scores[games.last]
    yield _never(START, starts[starts.any(axis=1)], "a game starts at {}, and not at [0, 0].")
    early, late = (
        ends[~_is_over(ends, run.target)],
        games.before[_is_over(games.before, run.target)],
    )
    yield _never(STOP, early, "a game stops at {}, when nobody has won yet.")
    yield _never(STOP, late, "a game goes on from {}, when it has been won.")
    illegal = games.illegal(games.server)

    def explain() -> str:
        before, gain = games.before[illegal[0]], games.gains[illegal[0]]
        return (
            f"one rally takes the score from {words.value(before)} to "
            f"{words.value(before + gain)}. By the rallies before it, "
            f"{_PLAYERS[games.server[illegal[0]]]} is serving, and only the server can score."
        )

    yield Holds(SCORING, len(illegal) == 0, explain)
    if len(illegal):
        return
    # A player's serves are independent trials, if their number is fixed in advance. Every game
    # has at least `target` rallies, so one player or the other serves this many.
    wanted = run.out.calls * run.target // 2
    for index, (name, wins) in enumerate(zip(_PLAYERS, (run.ada_wins, run.ben_wins))):
        if len(won := games.gains[games.server == index, index][:wanted]) == wanted:
            yield Follows(RALLIES, f"points for {name} from a serve", won, stats.bernoulli(wins))


def _cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        ("ordinary", between(rng, 0.62, 0.7), between(rng, 0.5, 0.55), whole(rng, 8, 11), 1_200),
        ("few points", between(rng, 0.2, 0.3), between(rng, 0.4, 0.45), 3, 600),
        ("to one", between(rng, 0.55, 0.6), between(rng, 0.85, 0.9), 1, 600),
        ("long", between(rng, 0.9, 0.95), between(rng, 0.8, 0.85), whole(rng, 21, 25), 100),
    )
    names = "ada_wins", "ben_wins", "target"
    return [Case(dict(zip(names, args)), calls, name=name) for name, *args, calls in plan]


def _start_left_out(run: Run) -> bool:
    games = _Games.of(run)
    return set(games.scores[games.first].sum(axis=1)) == {0, 1}


def _ben_serves_first(run: Run) -> bool:
    games = _Games.of(run)
    return len(games.illegal(games.server)) > 0 and len(games.illegal(1 - games.server)) == 0


def _ends(run: Run, winning_score: int, lead: int) -> bool:
    """Whether these are the lowest winning score and the smallest lead of any game."""
    games = _Games.of(run)
    return (games.winning_scores().min(), games.leads().min()) == (winning_score, lead)


_SIGNS = {
    "server_returned": (
        "Your rows have three entries. The state needs more than the score, but return only the "
        "two players' points.",
        lambda run: np.all(run.out.shapes[:, 1] == 3),
    ),
    "start_left_out": (
        "Your scores begin after the first rally. The initial state comes first.",
        _start_left_out,
    ),
    "every_rally_scores": (
        "Your score changes in every row. A receiver who wins a rally gains only the serve, and "
        "that rally has a row too.",
        lambda run: len(gains := _Games.of(run).gains) > 0 and np.all(gains.sum(axis=1) == 1),
    ),
    "serve_never_changes": (
        "Ben never scores, so it seems that he never serves. The score alone does not say who is "
        "serving: the state must hold that, and the update must change it.",
        lambda run: np.array_equal(_Games.of(run).scores.any(axis=0), [True, False]),
    ),
    "wrong_first_server": (
        "Your games fit the rules if Ben serves first. Ada should, and hers is the first column.",
        _ben_serves_first,
    ),
    "lead_not_needed": (
        "Your game ends when a player reaches `target`, even with a lead of only 1.",
        lambda run: _ends(run, run.target, 1),
    ),
    "must_pass_target": (
        "Your winner needs more than `target` points. Exactly that many is enough.",
        lambda run: _ends(run, run.target + 1, 2),
    ),
    "lead_of_three": (
        "Your winner needs a lead of more than 2. Exactly 2 is enough.",
        lambda run: _ends(run, run.target, 3),
    ),
    "either_condition_stops": (
        "Your game ends at the first lead of 2. The leader must also have reached `target`.",
        lambda run: _Games.of(run).winning_scores().min() == 2 == _Games.of(run).leads().max(),
    ),
}

squash_scores = Exercise(
    "squash_scores",
    cases=_cases,
    model=_game,
    criteria=(
        *(Criterion(name, core=False) for name in (START, SCORING)),
        Criterion(STOP, 2, core=False),
        Criterion(RALLIES, 2),
    ),
    draws="uniform",
    returns={"the scores": 2},
    hints=(
        "You walk in on a game and are told the score. What else must you ask before you could "
        "play the next rally? The state holds both.",
        "The update plays one rally with one uniform. It changes either the score or the server, "
        "and never both. The stop test has two conditions, and both must hold.",
        "Define the stop test and the update inside your function, so that they can see its "
        "arguments. Run with `trace=True` and `target=2`, and referee a game by hand.",
    ),
    mistakes=(
        *(
            Mistake(name, advice, sign=sign, cases=("ordinary",))
            for name, (advice, sign) in _SIGNS.items()
        ),
        Mistake(
            "one_probability_for_both",
            "Ben wins his serves with Ada's probability. He has his own.",
            undo=lambda run: run.given(ben_wins=run.ada_wins),
        ),
        Mistake(
            "server_makes_no_difference",
            "Ada wins a rally with probability `ada_wins` whoever serves. That is her probability "
            "only on her own serve.",
            undo=lambda run: run.given(ben_wins=1 - run.ada_wins),
        ),
        Mistake(
            "probabilities_swapped",
            "Each player serves with the other's probability of winning.",
            undo=lambda run: run.given(ada_wins=run.ben_wins, ben_wins=run.ada_wins),
        ),
        Mistake(
            "receiver_wins",
            "Your server loses the rally with the probability given. It is that of winning.",
            undo=lambda run: run.given(ada_wins=1 - run.ada_wins, ben_wins=1 - run.ben_wins),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)
