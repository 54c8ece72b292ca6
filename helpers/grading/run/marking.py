"""Marks one notebook: its code is probed in the sandbox, and judged out here."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from helpers.checks.advice.search import may_help
from helpers.checks.exercise import Exercise
from helpers.checks.report.result import Result
from helpers.checks.run import seeds
from helpers.checks.run.observation import Observation
from helpers.checks.stats.judge import judge
from helpers.course import prose, term_name
from helpers.course.beside import copy_files
from helpers.course.editions import CHECK_PREFIX, EXAMPLE_LOGIN, grade_id
from helpers.course.sheet import MAY_FAIL
from helpers.grading.notebook import lacking, restore
from helpers.grading.notebook.ipynb import Cell
from helpers.grading.notebook.login import logins
from helpers.grading.notebook.repair import Piece, repair
from helpers.grading.notebook.units import MARK_LINE, Unit, defined_in, role_of
from helpers.grading.run import doubts, plain
from helpers.grading.sandbox import supervisor
from helpers.grading.sandbox.launcher import Launcher
from helpers.grading.sandbox.messages import Code, Job
from helpers.grading.sandbox.supervisor import Output, Run
from helpers.grading.sandbox.versions import Moment
from helpers.keys.key import Key
from helpers.problems.problem import personal

_INTERNALS = re.compile(
    r"helpers\.(?:checks|grading|keys|problems|exercises\.(?:loading|registry))"
    r"|(?:\)|problem)\.(?:exercise|variant)\b"
)
_ERROR_MESSAGE = re.compile(r"((?:raised|failed with) [\w.]+): .*")
_MOST_DEFINITIONS = 4


@dataclass
class Marked:
    """A marked notebook. An exercise that could not be judged has no result.

    repairs:   what was mended; `incidents`, what went wrong in running it.
    concerns:  what a person should look at; `doubts`, why an exercise's mark may be too low.
    open_to:   what its code could do that full confinement would have denied.
    problems:  the statement of each personal problem, as `login` has it in `term`.
    absent:    the ids of the cells of those notebooks of an assignment that were not handed in.
    lacking:   the graded cells of the questions that the student's edition did not have.
    hidden_tests: whether any were run. If so, `doubts` may quote their values.
    """

    pieces: list[Piece]
    outputs: dict[Piece, Output]
    results: dict[str, Result] = field(default_factory=dict)
    repairs: list[str] = field(default_factory=list)
    incidents: list[str] = field(default_factory=list)
    concerns: list[str] = field(default_factory=list)
    open_to: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    login: str = ""
    term: str = ""
    problems: dict[str, str] = field(default_factory=dict)
    absent: set[str] = field(default_factory=set)
    lacking: list[str] = field(default_factory=list)
    hidden_tests: bool = False


@dataclass(frozen=True)
class Marker:
    """`secret` is the course's seed, and `seconds` the limit for one statement or one call.

    `memory` and `deadline` are as a `Job` has them.
    """

    launcher: Launcher
    secret: str
    seconds: float
    memory: int = Job.memory
    deadline: float = 0.0

    def mark(
        self,
        cells: list[Cell],
        unit: Unit,
        files: Mapping[str, Path],
        folder: Path | None = None,
        progress: Callable[[Marked], None] = lambda so_far: None,
    ) -> Marked:
        """Mark cells that run beside copies of `files`, or else in `folder`, which is only read.

        `progress` is called each time that another exercise has a result.
        """
        marked = Marked([], {})
        job = Job(
            cells=[],
            seeds={},
            seconds=self.seconds,
            folder=str(folder.resolve()) if folder else "",
            own=str(unit.folder.resolve()) if unit.has_own_exercises else "",
            keys=unit.keys_to_call,
            declared=list(unit.keys) if unit.loaded_keys else [],
            problems=_choose_problems(cells, unit, marked),
            whole=bool(unit.notebooks),
            memory=self.memory,
            deadline=self.deadline,
        )
        beside = {**unit.files, **files, **unit.fixed_files}
        shown_passed = {name for cell in cells for name in cell.passed}
        for code in _code_of_each_notebook(cells, unit, marked):
            steps = [_code(piece, unit) for piece in code]
            checked = {step["exercise"] for step in steps}
            chosen = {n: seeds.exercise_seed(self.secret, n) for n in unit.points if n in checked}
            hidden = [at for at, piece in enumerate(code) if _has_hidden_tests(piece, unit)]
            marked.hidden_tests |= bool(hidden)
            own = replace(job, cells=steps, seeds=chosen, hidden=hidden)
            marking = _Marking(self.launcher, own, unit.keys, code, beside, marked, progress)
            self._mark_notebook(marking, unit, shown_passed)
        if unit.notebooks:
            marked.results = {n: marked.results[n] for n in unit.points if n in marked.results}
        if prose.is_closed(cell.source for cell in cells):  # their handout has no hints
            marked.results = {n: replace(r, has_hints=False) for n, r in marked.results.items()}
        marked.lacking = lacking.questions(cells, unit)
        for name in (name for name in unit.points if CHECK_PREFIX + name in marked.lacking):
            marked.doubts[name] = f"{name} was not in the edition that was handed in."
        return marked

    def _mark_notebook(self, marking: "_Marking", unit: Unit, shown_passed: set[str]) -> None:
        marked, code, run = marking.marked, marking.code, marking.first_run()
        _judge_plain_tests(code, unit, marked)
        for name in marking.job.seeds:
            if name in unit.personal and (not marked.login or marked.term != unit.named_term):
                _leave_unmarked(name, run, marked, unit)
                continue
            better = marking.other_versions(name, run)
            if name in marked.results and not marked.results[name].passed:
                result, seen = marked.results[name], marking.observations[name]
                evidence = doubts.Evidence(result, seen, marked.pieces, marked.outputs)
                if doubt := doubts.doubt(evidence, unit, better, name in shown_passed):
                    marked.doubts[name] = doubt
        marking.look_for_slips(run)
        if any(piece.own and _INTERNALS.search(piece.cell.source) for piece in code):
            marked.concerns.append("The code reaches into the checker's own modules.")


def _code_of_each_notebook(cells: list[Cell], unit: Unit, marked: Marked) -> Iterator[list[Piece]]:
    """Repair each notebook, add it to `marked`, and give the cells to run, if there are any."""
    if not unit.notebooks:
        repaired = repair(cells, unit)
        marked.pieces, marked.repairs = repaired.pieces, repaired.notes
        imports = [Piece(Cell(True, line), own=False) for line in unit.imports.splitlines()]
        yield [*imports, *(piece for piece in marked.pieces if piece.cell.code)]
        return
    for name, repaired, handed_in in restore.each_notebook(cells, unit):
        marked.pieces += repaired.pieces
        marked.repairs += repaired.notes
        roles = {p: role_of(unit.source.cells[p.place or 0]) for p in repaired.pieces if p.missing}
        if not handed_in:
            marked.incidents.append(f"{name}.ipynb was not handed in, so it earns nothing.")
            marked.absent |= {piece.cell.grade_id for piece in roles}
            for test in (p.cell.grade_id for p in roles if roles[p] == "test"):
                test = test.removeprefix(CHECK_PREFIX)
                marked.results[test] = plain.failed(test, f"{name}.ipynb was not handed in.")
        elif code := [p for p in repaired.pieces if p.cell.code and roles.get(p, "test") == "test"]:
            yield code


def _judge_plain_tests(code: list[Piece], unit: Unit, marked: Marked) -> None:
    for at, piece in enumerate(code):
        if piece.place is None or (name := unit.plain_tests.get(piece.place)) is None:
            continue
        if (output := marked.outputs.pop(piece, None)) is None:
            marked.incidents.append(f"The notebook passed its overall limits before {name}.")
            continue
        source = unit.source.cells[piece.place].source
        test = plain.Test(name, unit.points[name], source, piece.cell.source, piece.missing)
        earlier = [marked.outputs[other] for other in code[:at] if other in marked.outputs]
        result, doubt = test.judge(output, earlier)
        if result is not None:
            marked.results[name] = result
        if result is not None and "NameError" in output.error and not (doubt or piece.missing):
            deleted = (p for p in marked.pieces if p.missing and p.cell.code)
            given = (p for p in deleted if role_of(unit.source.cells[p.place or 0]) == "fixed")
            if any(
                f"'{word}'" in output.error for p in given for word in defined_in(p.cell.source)
            ):
                doubt = f"{name} lost marks, but it needs a cell that the student has deleted."
        if doubt and result is None:
            marked.incidents.append(doubt)
        elif doubt:
            marked.doubts[name] = doubt


def _choose_problems(cells: list[Cell], unit: Unit, marked: Marked) -> dict[str, list[str]]:
    """With no login, a stand-in's problems still show whether anything was answered."""
    marked.login, *others = (unit.personal and logins(cells)) or [""]
    if others:
        marked.concerns.append(
            f"It was marked as {marked.login}, but also uses the login {others[0]}."
        )
    if marked.login == EXAMPLE_LOGIN:
        marked.concerns.append(f"The login is {EXAMPLE_LOGIN}, whose answers are in the solutions.")
    marked.term = unit.term_in(cells)
    chosen = {
        name: [kind, term_name.joined(assignment, marked.term), marked.login or "nobody"]
        for name, (kind, assignment) in unit.personal.items()
    }
    if marked.login:
        marked.problems = {name: personal(*problem).statement for name, problem in chosen.items()}
    return chosen


def _leave_unmarked(name: str, run: Run, marked: Marked, unit: Unit) -> None:
    """A blank earns 0 whoever's problem it is. Any other answer waits for a person."""
    result = marked.results.get(name)
    if result is not None and result.verdict == "not answered yet" and not run.versions.get(name):
        return
    marked.results.pop(name, None)
    if marked.login:
        shown, wanted = map(term_name.described, (marked.term, unit.named_term))
        verdict = "passes" if result and result.passed else "does not pass"
        marked.doubts[name] = (
            f"The notebook shows the problem of {shown}, but it is graded for {wanted}. {name} "
            f"{verdict} as an answer to the problem that is shown."
        )
        marked.incidents.append(f"{name} is for another term's problem, so a person must mark it.")
    else:
        marked.incidents.append(
            f'No login is typed as student = "..." in the first cell, so {name} has no problem to '
            "be marked against."
        )


@dataclass
class _Marking:
    """The runs of one notebook. `code` has a piece for each cell of the job."""

    launcher: Launcher
    job: Job
    keys: Mapping[str, Key]
    code: list[Piece]
    beside: Mapping[str, Path]
    marked: Marked
    progress: Callable[[Marked], None]
    observations: dict[str, Observation | None] = field(default_factory=dict)

    def _exercise(self, name: str) -> Exercise:
        return self.keys[name].exercise if name in self.keys else self.job.exercise(name)

    def _furnish(self, scratch: Path) -> None:
        copy_files(self.beside, scratch)

    def first_run(self) -> Run:
        """Judge each answer as its test cell meets it."""
        run, marked = (
            supervisor.run(self.launcher, self.job, self._furnish, self._take),
            self.marked,
        )
        self._take_outputs(run)
        marked.open_to = run.open_to
        marked.incidents += [f"A cell was stopped: {reason}." for reason in run.stopped.values()]
        if any("\n[output cut: " in output.text for output in marked.outputs.values()):
            marked.incidents.append("A cell's output was cut.")
        for name in self.job.seeds:
            if name not in run.observations:
                marked.incidents.append(f"The notebook passed its overall limits before {name}.")
            elif run.observations[name] is None:
                marked.results[name] = _undefined(name, marked)
        return run

    def _take_outputs(self, run: Run) -> None:
        self.marked.outputs |= {self.code[index]: output for index, output in run.outputs.items()}

    def _take(self, run: Run) -> None:
        self._take_outputs(run)
        for name in run.observations.keys() - self.observations.keys():
            self.observations[name] = run.observations[name]
            if (result := self._judge(name, run)) is not None:
                self.marked.results[name] = result
        self.progress(self.marked)

    def _judge(self, name: str, run: Run) -> Result | None:
        if (observation := run.observations.get(name)) is None:
            return _undefined(name, self.marked)
        try:
            result = judge(self._exercise(name), observation, self.job.seeds[name])
        except Exception as error:  # a fault in one check must not cost the other marks
            self.marked.incidents.append(f"The check of {name} itself failed, with {error!r}.")
            return None
        if name in run.private:
            kinds = [_ERROR_MESSAGE.sub(r"\1.", line) for line in result.seen]
            result = replace(result, seen=kinds, printed="")
        if name not in run.failed_tests or result.score == 0:
            return result
        seen = [*result.seen, "Your function fails a further test of this exercise."]
        return replace(result, passed=False, score=0.0, verdict="not yet", seen=seen, criteria={})

    def other_versions(self, name: str, first: Run) -> bool:
        """Try a failed answer's other versions. The last definition counts if it does better.

        Returns whether some other definition, which cannot count, does better still.
        """
        versions, met = first.versions.get(name, {}), first.met.get(name)
        counted = {max(versions.values(), default=None), versions.get(met) if met else None}
        better = 0.0
        for moment in _worth_trying(versions):
            if (best := self.marked.results.get(name)) is None or best.passed or moment == met:
                continue
            job = replace(
                self.job,
                seeds={name: self.job.seeds[name]},
                moments={name: list(moment)},
                stops=first.stops,
            )
            run = supervisor.run(self.launcher, job, self._furnish)
            if run.observations.get(name) is None or (result := self._judge(name, run)) is None:
                continue
            if versions[moment] not in counted:
                better = max(better, result.score)
            elif _rank(result) > _rank(best) or met is None and result.score >= best.score:
                self._count(name, result, run, self.code[moment[0]])
        return name in self.marked.results and better > self.marked.results[name].score

    def look_for_slips(self, first: Run) -> None:
        """Run the notebook once more for answers that failed with no exact cause. No mark moves."""
        results, seeds = self.marked.results, {}
        for name, result in results.items():
            seen = self.observations.get(name)
            if seen and may_help(self._exercise(name), seen, result):
                seeds[name] = self.job.seeds[name]
        if not seeds:
            return
        keys = {name: asdict(key) for name, key in self.keys.items() if name in seeds}
        job = replace(
            self.job, seeds=seeds, keys=self.job.keys | keys, stops=first.stops, mend=True
        )
        run = supervisor.run(self.launcher, job, self._furnish)
        for name in seeds:
            again = self._judge(name, run) if run.observations.get(name) else None
            if again is not None and again.seen == results[name].seen:
                results[name] = replace(results[name], advice=again.advice, mistakes=again.mistakes)

    def _count(self, name: str, result: Result, run: Run, after: Piece) -> None:
        """Take this result, and move the test to where nbgrader would get it too."""
        self.marked.results[name], self.observations[name] = result, run.observations[name]
        pieces, test = self.marked.pieces, CHECK_PREFIX + name
        moved = next(p for p in pieces if p.place is not None and p.cell.grade_id == test)
        if after is not moved:
            pieces.remove(moved)
            pieces.insert(pieces.index(after) + 1, moved)
        self.marked.repairs.append(f"{name} has several versions, and the better one counts.")
        self.progress(self.marked)


def _rank(result: Result) -> tuple[float, bool]:
    return result.score, result.unfinished


def _worth_trying(versions: dict[Moment, Moment]) -> list[Moment]:
    """For each of the latest definitions, its state at the end and at the start of its life."""
    latest = {definition: moment for moment, definition in sorted(versions.items())}
    newest = sorted(latest, reverse=True)[:_MOST_DEFINITIONS]
    return list(dict.fromkeys(m for definition in newest for m in (latest[definition], definition)))


def _code(piece: Piece, unit: Unit) -> Code:
    given = None if piece.place is None else unit.source.cells[piece.place]
    if given is not None and piece.place in unit.plain_tests:
        return Code(role="given", source=given.source, exercise="")
    if given is not None and role_of(given) == "test":
        name = grade_id(given).removeprefix(CHECK_PREFIX)
        return Code(role="test", source=MARK_LINE.sub("", given.source), exercise=name)
    if piece.own:
        return Code(role="own", source=piece.cell.source, exercise="")
    # A declared exercise may rest on data that these cells draw, one after another, from a seed.
    may_fail = given is None or MAY_FAIL in given.metadata.get("tags", ())
    whole = unit.loaded_keys and not may_fail
    return Code(role="given" if whole else "lesson", source=piece.cell.source, exercise="")


def _has_hidden_tests(piece: Piece, unit: Unit) -> bool:
    """In Gradescope's copy of a unit, only the delimiter tells a hidden test from a visible one."""
    if piece.place is None or role_of(given := unit.source.cells[piece.place]) != "test":
        return False
    return given.source != piece.cell.source or "BEGIN HIDDEN TESTS" in given.source


def _undefined(name: str, marked: Marked) -> Result:
    errors = [
        output.public_error
        for piece, output in marked.outputs.items()
        if output.error and (piece.cell.grade_id == name or name in defined_in(piece.cell.source))
    ]
    seen = [f"Running the notebook from the top does not define `{name}`.", *errors[-1:]]
    return Result(name, False, 0.0, "not yet", seen)
