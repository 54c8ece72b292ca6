"""A Gradescope autograder for one unit: the zip, and what its `run_autograder` runs."""

import copy
import faulthandler
import io
import json
import stat
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

from helpers import files
from helpers.checks.run.watchdog import CALL_SECONDS
from helpers.course import editions, handed_out, prose, release
from helpers.grading.book import copies, store
from helpers.grading.book.submissions import Owner, Record
from helpers.grading.download.files import listing
from helpers.grading.intake import attempts
from helpers.grading.notebook.ipynb import read_cells
from helpers.grading.notebook.units import Unit, load_exercises, role_of, solved_units
from helpers.grading.run import models
from helpers.grading.run.marking import Marked, Marker
from helpers.grading.sandbox import confine
from helpers.grading.sandbox.launcher import launcher
from helpers.grading.sandbox.messages import Job
from helpers.keys.files import SUFFIX
from helpers.problems import login_of

_SCRIPTS = ("setup.sh", "run_autograder")
#: The autograder of a closed assessment has a file of this name.
_CLOSED = "closed"
#: In a zip, this says that the permissions of a member are those of Unix.
_UNIX = 3
#: Gradescope allows 10 minutes by default, and gives 0 to a run that it has to stop.
_SECONDS = 510
#: If the grader itself hangs, it is ended after this long, and the results so far stand.
_LAST_SECONDS = 550
#: Its default memory, the most that it offers, and what the grader's own processes need.
_DEFAULT_MEMORY, _MOST_MEMORY, _OWN_MEMORY = 768_000_000, 6_500_000_000, 420_000_000


def write_zip(
    path: Path,
    unit_name: str,
    solutions: Path | None,
    root: Path | None,
    term: str | None = None,
    closed: bool = False,
) -> str:
    """Write the zip and return its unit. A course folder gives its seed, units and term.

    If it is `closed`, students see no result until the grades are published.
    """
    course = store.Course(root, store.state_of(root)) if root else None
    if course and not solutions:
        known = copies.with_copies(course, solved_units(copies.original(course)))
    else:
        known = {name: u for name, u in solved_units(solutions).items() if u.own or not solutions}
    name = editions.named([unit_name], known)[0]
    state = course.state if course else store.State()
    seed, stored = state.seed, course.keys_path(name) if course else None
    load_exercises([known[name]])
    unit = replace(known[name], term=state.term_of(name) if term is None else term)
    unit = unit.with_keys(seed, stored)
    if unit.own:
        with launcher([unit.folder]) as sandbox:
            models.require_full_marks(Marker(sandbox, seed, CALL_SECONDS), unit)
    members = release.package()
    members |= {f"unit/{name}": file.read_bytes() for name, file in unit.files.items()}
    members |= {f"unit/{unit.name}{SUFFIX}": unit.key_file} if unit.key_file else {}
    members[f"unit/{unit.name}.ipynb"] = editions.text(_with_tests(unit)).encode()
    members["seed.txt"] = seed.encode()
    members |= {_CLOSED: b""} if closed else {}
    for name in _SCRIPTS:
        script = resources.files("helpers.grading").joinpath(f"templates/{name}")
        members[name] = script.read_text("utf-8").encode()  # with the line endings of Unix
    files.create({path: _zipped(members)}, private=True)
    return unit.name


def _zipped(members: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in sorted(members):
            member = zipfile.ZipInfo(name)
            member.create_system = _UNIX
            member.external_attr = (stat.S_IFREG | (0o755 if name in _SCRIPTS else 0o644)) << 16
            archive.writestr(member, members[name], zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _with_tests(unit: Unit) -> Any:
    """The student edition with its hidden tests put back. No model answer goes to Gradescope."""
    notebook = handed_out.stamp(copy.deepcopy(unit.edition), unit.handed_out)
    for cell, source in zip(notebook.cells, unit.source.cells):
        if role_of(cell) == "test":
            cell.source = source.source
    return notebook


def results(
    root: Path, report: Callable[[dict[str, Any]], None] = lambda so_far: None
) -> dict[str, Any]:
    """The marks of `root`/submission, in Gradescope's form. `report` gets them as they grow."""
    deadline, source = time.monotonic() + _SECONDS, root / "source"
    unit = Unit(editions.notebooks_in(source / "unit")[0], solved=False).with_keys()
    load_exercises([unit])
    with tempfile.TemporaryDirectory() as temporary:
        record = _take_in(root / "submission", unit, Path(temporary))
        if record is None or record.problem:
            cause = record.problem if record else "No notebook was handed in."
            advice = f"Hand in your {unit.name}.ipynb again."
            return {"score": 0, "output": f"NOT GRADED. {cause} {advice}", "tests": []}
        cells = read_cells(Path(temporary, record.original).read_bytes())[0]
        beside = {name: Path(temporary, place) for name, place in record.files.items()}
        closed = (source / _CLOSED).exists() or prose.is_closed(c.source for c in cells)
        form = partial(_form, unit=unit, record=record, closed=closed)
        seed = (source / "seed.txt").read_text("utf-8")
        with launcher([root / "submission", root / "results", source / "unit"]) as sandbox:
            marker = Marker(sandbox, seed, CALL_SECONDS, _memory(), deadline)
            marked = marker.mark(cells, unit, beside, None, lambda so_far: report(form(so_far)))
    # Staff see what is printed, and students do not. A hidden test would hide the student's total.
    print(*marked.doubts.values(), confine.warning(marked.open_to), sep="\n")
    print(_login_note(root / "submission_metadata.json", marked.login))
    return form(marked)


def _login_note(metadata: Path, login: str) -> str:
    """One run sees one student, so a borrowed login shows only against Gradescope's own roster."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        emails = [user["email"].casefold() for user in json.loads(metadata.read_bytes())["users"]]
        if login and login not in map(login_of, emails):
            return f"NEEDS REVIEW: the login {login} is not that of {', '.join(emails)}."
    return ""


def _take_in(folder: Path, unit: Unit, scratch: Path) -> Record | None:
    """The notebook that counts and the files beside it, as `grade` finds them in one's folder."""
    course = store.Course(scratch, store.State())
    with listing(folder, scratch) as listed:
        attempts.take_in(listed, [unit], course, [unit.name], Owner("", "student", "student"))
    return course.find("student", unit.name)


def _memory() -> int:
    """What an answer may use. Past the container's limit, the grader would be killed with it."""
    limit = _DEFAULT_MEMORY
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            found = int(Path("/sys/fs/cgroup", name).read_text())
            limit = found if found <= _MOST_MEMORY else limit
    return min(max(limit - _OWN_MEMORY, limit // 4), Job.memory)


def _form(marked: Marked, unit: Unit, record: Record, closed: bool) -> dict[str, Any]:
    notes = [f"Graded {record.filename}.", *record.concerns, *marked.repairs, *marked.incidents]
    notes += [f"NEEDS REVIEW: {concern}" for concern in marked.concerns]
    tests = [_test(name, available, marked) for name, available in unit.points.items()]
    output = " ".join([*notes, "Written answers are marked by hand."])
    if not closed:
        return {"output": output, "tests": tests}
    # Even a note, such as that the better of two versions counts, can tell right from wrong.
    tests.append({"name": "Notes", "score": 0, "max_score": 0, "output": output})
    return {
        "output": f"Received {record.filename}. You will see your marks when they are published.",
        "tests": [test | {"visibility": "after_published"} for test in tests],
    }


def _test(name: str, available: float, marked: Marked) -> dict[str, Any]:
    result, doubt = marked.results.get(name), marked.doubts.get(name)
    if doubt and marked.hidden_tests:
        doubt = f"The mark for {name} is provisional."
    output = "NOT GRADED: ask your instructor." if result is None else result.message
    if result is not None and not result.passed and "memory" in result.message.lower():
        doubt = doubt or f"{name} may only need more memory than this autograder has."
    return {
        "name": name,
        "score": 0 if result is None else result.points(available),
        "max_score": available,
        "output": f"{output}\n\nNEEDS REVIEW: {doubt} Ask your instructor." if doubt else output,
        "visibility": "visible",
    }


def _save(root: Path, found: dict[str, Any]) -> None:
    formats = {"output_format": "text", "test_output_format": "text"}
    files.write(root / "results/results.json", json.dumps(found | formats))


if __name__ == "__main__":
    faulthandler.dump_traceback_later(_LAST_SECONDS, exit=True)
    save = partial(_save, Path(sys.argv[1]))
    save(results(Path(sys.argv[1]), save))
