"""Lateness, against a simple model and in chosen cases. Everyone is made up, and no code runs."""

import json
import os
import random
import time
import zipfile
from datetime import UTC, datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

import pytest

from helpers.errors import UsageError
from helpers.grading.book import deadlines, gradebook, status, store
from helpers.grading.book.clock import Clock
from helpers.grading.download import files
from helpers.grading.intake import attempts
from helpers.grading.notebook.units import solved_units
from helpers.grading.reports import lateness
from helpers.grading.term import Terms
from tests.grading.drafts import UNIT, WRITTEN, Draft

DUE = "2026-10-04 23:59"
BERLIN = "Europe/Berlin"
MOODLE = "Moe Dell_55_assignsubmission_file_/hw.ipynb"
MACHINES = ("UTC", "Pacific/Auckland", "America/Los_Angeles", BERLIN)
_SHORT = {"cells": [cell for cell in Draft().cells if cell["metadata"].get("nbgrader")]}


def work(answer, saved=0):
    """`saved` changes the outputs and the metadata, as running and saving a notebook does."""
    draft = Draft(_SHORT | {"metadata": {"saved": saved}}).write(WRITTEN, f"Answer {answer}.")
    output = {"output_type": "stream", "name": "stdout", "text": str(saved)}
    next(cell for cell in draft.cells if cell["cell_type"] == "code")["outputs"] = [output]
    return draft.bytes()


def blackboard(when, name="_hw.ipynb"):
    return f"HW_bb1_attempt_{datetime.fromisoformat(when):%Y-%m-%d-%H-%M-%S}{name}"


def sakai(utc, answer="A"):
    return {
        "HW/Kai, Sam(sk4)/Submission attachment(s)/hw.ipynb": work(answer),
        "HW/Kai, Sam(sk4)/timestamp.txt": f"{datetime.fromisoformat(utc):%Y%m%d%H%M%S}000",
    }


def worksheet(*rows):
    """Each row is a participant's number and name, and then a time, a due date and an extension."""

    def shown(text):
        return text and f"{datetime.fromisoformat(text):%A, %d %B %Y, %I:%M %p}"

    lines = ["Identifier,Full name,Status,Due date,Grade,Maximum grade,Last modified (submission)"]
    for number, name, *dates in rows:
        when, due, extension = map(shown, dates)
        note = extension and f" -  - Extension granted until: {extension}"
        lines.append(f'Participant {number},{name},"Submitted{note}","{due}",,12.00,"{when}"')
    return "\n".join(lines)


def moe(when, due="", extension=""):
    return worksheet((55, "Moe Dell", when, due, extension))


class Term:
    """Does all that `grade` does, except that it runs no notebook."""

    def __init__(self, folder, book, unit):
        self.folder, self.book, self.unit, self.numbers = folder, book, unit, count(1)
        self.said, self.all = "", {}

    def download(self, members, dated=None):
        """Each download is later than the one before, unless it is `dated`."""
        number = next(self.numbers)
        dated = datetime.fromisoformat(dated or "2027-01-01") + timedelta(
            hours=number * (not dated)
        )
        with zipfile.ZipFile(self.folder / f"{number}.zip", "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name, dated.timetuple()[:6]), content)
        return self.folder / f"{number}.zip"

    def table(self, text):
        number = next(self.numbers)
        (path := self.folder / f"{number}.csv").write_text(text)
        os.utime(path, (number * 60, number * 60))
        return path

    def grade(self, download=None, times=None, due=None, zone=None, extension=None):
        """Returns the days late of the last student, and whether a person is asked."""
        course = self.book.course
        download = self.download(download) if isinstance(download, dict) else download
        times = self.table(times) if isinstance(times, str) else times
        terms = Terms.read(None, due, due and "10", [extension] if extension else [], times, zone)
        if download:
            with files.listing(download, course.root) as listed:
                attempts.take_in(listed, [self.unit], course)
        said = terms.checked(course, [UNIT], ()).enter(self.book, [UNIT])
        for record in course.records():
            if not self.book.has(record):
                self.book.gradebook.update_or_create_student(record.student)
                with self.book.gradebook.db.no_autoflush:
                    self.book.gradebook.add_submission(UNIT, record.student)
        found = status.standings(self.book, enforce=True)
        self.said = "\n".join([*said, *lateness.lines(deadlines.load(course), found, [UNIT])])
        self.all = {each.record.student: each for each in found}
        self.last = found[-1]
        return self.last.timing.days, bool(self.last.clashes or self.last.record.concerns)

    def counts(self):
        return (self.book.course.root / self.last.record.original).read_bytes()


@pytest.fixture(scope="module")
def unit():
    return solved_units(None)[UNIT]


@pytest.fixture(scope="module")
def staged(tmp_path_factory, unit):
    root = tmp_path_factory.mktemp("lateness")
    with store.opened(root, create=True) as course, gradebook.opened(course) as book:
        book.stage(unit)
    return (root / "gradebook.db").read_bytes()


@pytest.fixture
def term(tmp_path, staged, unit):
    with store.opened(tmp_path / "course", create=True) as course:
        (course.root / "gradebook.db").write_bytes(staged)
        with gradebook.opened(course) as book:
            yield Term(tmp_path, book, unit)


@pytest.fixture
def move_to(monkeypatch):
    """Puts the machine in another time zone."""
    if not hasattr(time, "tzset"):
        pytest.skip("a process cannot change its time zone here")

    def move(zone):
        monkeypatch.setenv("TZ", zone)
        time.tzset()

    yield move
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    ("due", "utc", "days"),
    [
        ("2026-10-24 23:59", "2026-10-20 10:00:00", 0),
        ("2026-10-24 23:59", "2026-10-24 21:59:59", 0),
        ("2026-10-24 23:59", "2026-10-24 22:00:00", 1),
        ("2026-10-24 23:59", "2026-10-25 22:59:00", 1),  # 25 hours later, as the clocks went back
        ("2026-10-24 23:59", "2026-10-25 23:00:00", 2),
        ("2026-03-28 23:59", "2026-03-29 22:00:00", 2),  # 23 hours and a minute later
        ("2026-10-25 02:30+02:00", "2026-10-25 01:15:00", 1),  # the second 02:15
        ("2026-10-25 02:30+01:00", "2026-10-25 00:45:00", 0),  # the first 02:45
        ("2026-03-28 02:30", "2026-03-29 01:30:00", 1),  # that day has no 02:30
    ],
)
def test_each_day_begun_counts_by_the_calendar(due, utc, days):
    clock = Clock(ZoneInfo(BERLIN))
    assert clock.days_late(clock.instant(due), clock.instant(f"{utc}Z")) == days


def test_a_due_date_with_an_offset_stays_the_same_instant(term, move_to):
    move_to("UTC")
    assert term.grade(sakai("2026-10-04 22:30"), due=f"{DUE}+02:00") == (1, False)
    for machine, zone in zip(MACHINES, (BERLIN, None, "Asia/Tokyo", None)):
        move_to(machine)
        assert term.grade(zone=zone) == (1, False)
        assert term.book.gradebook.find_assignment(UNIT).duedate == datetime(2026, 10, 4, 21, 59)


def test_the_zone_is_asked_for_and_never_taken_from_the_machine(term, move_to):
    for machine in MACHINES:
        move_to(machine)
        assert term.grade(sakai("2026-10-04 22:30"), due=DUE) == (0, True)
    assert term.grade(zone=BERLIN) == (1, False)
    assert term.grade(zone="America/New_York") == (1, False) and "give --due again" in term.said
    assert term.grade(due=DUE) == (0, False)


def test_a_time_in_the_hour_when_the_clocks_change_is_not_guessed(term):
    for due, cause in ("2026-10-25 02:30", "comes twice"), ("2026-03-29 02:30", "does not exist"):
        with pytest.raises(UsageError, match=cause):
            term.grade(due=due, zone=BERLIN)
    handed = {blackboard("2026-10-25 02:15"): work("A")}
    assert term.grade(handed, due="2026-10-25 02:30+02:00", zone=BERLIN) == (0, True)
    assert term.grade(times="login,time\nbb1,2026-10-25 02:15+01:00") == (1, False)


@pytest.mark.parametrize("opened_in", [BERLIN, "UTC"])
def test_a_deadline_of_format_2_keeps_the_zone_of_its_machine(term, move_to, opened_in):
    assert term.grade(sakai("2026-10-04 22:30"), due=DUE, zone=BERLIN) == (1, False)
    old = {"due": "2026-10-04T23:59:00", "percent": 10, "entered": "2026-10-04T21:59:00"}
    stored = {"zone": "", "percent": 10, "units": {UNIT: old | {"extensions": {}}}}
    term.book.course.deadlines_path.write_text(json.dumps(stored))
    for machine in opened_in, "Pacific/Auckland":
        move_to(machine)
        assert term.grade() == (1, False)
    if opened_in == BERLIN:  # 23:30 there, as the clocks have gone back
        assert term.grade(sakai("2026-10-25 22:30", "B")) == (21, False)


def test_moodles_overrides_and_extensions_are_followed_and_so_is_their_withdrawal(term):
    when, ninth = "2026-10-08 10:00", "2026-10-09 23:59"
    assert term.grade({MOODLE: work("A")}, moe(when, due=ninth), DUE) == (0, False)
    assert term.grade(times=moe(when)) == (4, False)
    assert term.grade(times=moe(when, extension=ninth)) == (0, False)
    assert term.grade(times=f"login,time\nMoe Dell_55,{when}") == (0, False)
    assert term.grade(extension="Moe Dell_55=0") == (4, False)
    assert term.grade(times=moe(when, extension="2026-10-07 23:59")) == (1, False)
    term.book.gradebook.grant_extension(UNIT, "Moe Dell_55", days=2)
    assert term.grade(times=moe(when, extension=ninth)) == (0, False)
    assert term.grade(times=moe(when)) == (2, False)


def test_an_earlier_date_in_moodle_counts_only_as_an_override(term):
    dues = {"Al": DUE, "Bo": DUE, "Cy": "2026-10-02 23:59"}
    rows = [(n, name, "2026-10-03 10:00", dues[name], "") for n, name in enumerate(dues, 1)]
    handed = {f"{name}_{n}_assignsubmission_file/hw.ipynb": work(n) for n, name, *_ in rows}
    assert term.grade(handed, worksheet(*rows), DUE) == (1, False)
    assert term.grade(due="2026-10-06 23:59") == (0, False)


def test_an_old_worksheet_withdraws_no_extension_in_silence(term):
    old = term.table(moe("2026-10-06 10:00"))
    term.grade({MOODLE: work("A")}, old, DUE)
    assert term.grade(times=moe("2026-10-06 10:00", extension="2026-10-09 12:00")) == (0, False)
    assert term.grade(times=old)[1]
    fresh = moe("2026-10-07 10:00", extension="2026-10-09 12:00")
    assert term.grade({MOODLE: work("B")}, fresh) == (0, False)
    assert term.grade(times=old) == (0, False) and term.last.timing.time.day == 7


def test_a_download_that_may_be_old_is_flagged_until_a_fresh_one_comes(term):
    first, second = (term.download({MOODLE: work(answer)}) for answer in "AB")
    assert term.grade(second, due=DUE) == (0, False)
    assert term.grade(first) == term.grade(first) == (0, True)
    assert term.grade(second) == term.grade(first) == (0, False) and term.counts() == work("B")
    assert term.grade({MOODLE: work("A")}) == (0, True)
    assert term.grade({MOODLE: work("A")}) == (0, False) and term.counts() == work("A")


@pytest.mark.parametrize(
    ("system", "older", "days"), [("canvas", "A", 2), ("canvas", "B", 0), ("moodle", "B", 0)]
)
def test_times_that_come_with_an_old_download_are_of_its_files(term, system, older, days):
    made = [(datetime(2026, 10, 4, 12, tzinfo=UTC), older, work(older))]
    members, old_times = _download_of(system, made)
    old = term.download(members)
    made.append((datetime(2026, 10, 6, 12, tzinfo=UTC), "B", work("B")))
    assert term.grade(*_download_of(system, made), DUE, BERLIN) == (2, False)
    assert term.grade(old, old_times) == (days, False) and term.counts() == work("B")


def test_work_that_moodle_had_before_its_time_is_not_penalised_in_silence(term):
    term.grade(term.download({MOODLE: work("A")}, dated="2026-10-04 12:00"), due=DUE)
    assert term.grade({MOODLE: work("A")}, moe("2026-10-06 10:00")) == (2, True)
    assert term.grade(times="login,time\nMoe Dell_55,2026-10-04 12:00") == (0, False)


def test_a_changed_file_beside_the_notebook_is_late_but_a_remark_is_not(term):
    first, second = "2026-10-04 12:00", "2026-10-05 12:00"
    handed = {blackboard(when): work("A") for when in (first, second)}
    handed[blackboard(first, "_data.csv")] = "1"
    handed[blackboard(second, ".txt")] = "Name: Bea Black (bb1)\nComments:\nHere it is again.\n"
    assert term.grade(handed, due=DUE) == (0, False)
    assert term.grade(handed | {blackboard(second, "_data.csv"): "2"}) == (1, False)


@pytest.mark.parametrize("has_every_attempt", [True, False])
def test_a_forgotten_file_that_comes_alone_joins_the_earlier_notebook(term, has_every_attempt):
    first = {blackboard("2026-10-04 12:00"): work("A")}
    term.grade(first, due=DUE)
    later = (first if has_every_attempt else {}) | {blackboard("2026-10-06 12:00", "_p.png"): "x"}
    later["HW_al_attempt_2026-10-04-12-00-00_hw.ipynb"] = work("B")
    for download in later, later, first:
        assert term.grade(download) == (2, True) and term.counts() == work("A")
        record = term.last.record
        assert not record.problem and [*record.files] == ["p.png"] and "p.png" in record.notes[0]
    assert term.grade(later | {blackboard("2026-10-07 12:00"): work("A")}) == (2, False)


@pytest.mark.parametrize(
    ("notebook", "picture"),
    [(MOODLE, MOODLE.replace("hw.ipynb", "p.png")), ("al_101_9001_hw.ipynb", "al_101_9002_p.png")],
)
def test_a_file_that_replaces_the_notebook_in_the_lms_takes_no_score_away(term, notebook, picture):
    term.grade({notebook: work("A")}, due=DUE)
    classmate = {"Aa_9_assignsubmission_file_/hw.ipynb": work("B")}
    assert term.grade({picture: "x"} | classmate)[1] and term.counts() == work("A")
    assert not term.last.record.problem and [*term.last.record.files] == ["p.png"]


@pytest.mark.parametrize("word", ["No submission - Overdue", "Draft (not submitted)", "Reopened"])
def test_withdrawn_work_is_flagged_until_a_later_worksheet_has_it(term, word):
    old = term.table(submitted := moe("2026-10-04 10:00"))
    assert term.grade({MOODLE: work("A")}, old, DUE) == (0, False)
    assert term.grade(times=moe("").replace("Submitted", word)) == (0, True)
    assert term.grade({MOODLE: work("A")}, old) == (0, True)
    assert term.grade(times=submitted) == (0, False)


def test_a_deadline_at_24_00_is_the_end_of_that_day(term):
    assert (
        term.grade({blackboard("2026-10-04 23:59:59"): work("A")}, due="2026-10-04 24:00")[0] == 0
    )
    assert term.grade({blackboard("2026-10-05 00:00:01"): work("B")})[0] == 1


@pytest.mark.parametrize("text", ["7.5", "7.5%", "7,5 %"])
def test_a_penalty_may_be_written_as_a_percentage(text):
    assert Terms.read(None, None, text, [], None, None).percent == 7.5


def test_an_extension_that_the_deadline_has_passed_is_said_to_have_no_effect(term):
    term.grade({"ana.ipynb": work("A")}, due=DUE, extension="ana=2026-10-06 12:00")
    term.grade(due="2026-10-08 12:00")
    assert "extension of ana has no effect" in term.said


def test_canvas_says_what_came_in_time(term):
    term.grade({"al_101_9001_hw.ipynb": work("A")}, due=DUE)
    handed = {"al_LATE_101_9002_hw-1.ipynb": work("A"), "bo_102_9003_hw.ipynb": work("B")}
    table = "login,time\nal_101,10/6/2026 20:15\nbo_102,10/14/2026 23:10"
    assert term.grade(handed, table) == (10, True)
    assert not (term.all["al_101"].late or term.all["al_101"].clashes)
    assert term.grade(extension="bo_102=0") == (10, False)


def test_a_table_corrects_a_time_but_an_old_one_does_not_date_a_new_file(term):
    early, late = (f"login,time\nana,2026-10-0{day} 12:00" for day in (4, 6))
    assert term.grade({"ana.ipynb": work("A")}, late, DUE) == (2, False)
    assert [term.grade(times=table)[0] for table in (early, late, early)] == [0, 2, 0]
    assert term.grade({"ana.ipynb": work("B")}, early) == (0, True)
    assert term.grade(times=late) == term.grade(times=early) == (2, False)


def test_nbgraders_own_folder_gives_students_files_and_times(term):
    handed = {f"source/ps1/{UNIT}.ipynb": work("model"), "nbgrader_config.py": ""}
    for student, stamp in ("al_7", "2026-10-04 21:59:30.5 UTC"), ("zed", "2026-10-04 22:00:01"):
        home = f"submitted/{student}/ps1"
        handed |= {f"{home}/p1.ipynb": work(student), f"{home}/timestamp.txt": stamp}
        handed |= {f"{home}/data/x.csv": "1", f"autograded/{student}/ps1/p1.ipynb": work("other")}
    handed["submitted/zed/ps2/y.csv"] = "2"
    assert term.grade(handed, due=DUE, zone=BERLIN) == (1, False)
    found = {name: (s.timing.days, [*s.record.files]) for name, s in term.all.items()}
    assert found == {"al_7": (0, ["data/x.csv"]), "zed": (1, ["data/x.csv"])}


def _download_of(system, attempts_so_far):
    """The files and the table of times that an LMS gives after these attempts."""
    zone, (when, _, content) = ZoneInfo(BERLIN), attempts_so_far[-1]
    local = f"{when.astimezone(zone):%Y-%m-%d %H:%M}"
    table = f"login,time\n{{}},{when.isoformat()}"
    if system in ("blackboard", "brightspace"):
        form = {
            "blackboard": "HW_bb1_attempt_{:%Y-%m-%d-%H-%M-%S}_hw.ipynb",
            "brightspace": "71-9 - Dee Space - {:%b %d, %Y %I%M %p} - hw.ipynb",
        }[system]
        return {form.format(t.astimezone(zone)): raw for t, _, raw in attempts_so_far}, None
    if system == "sakai":
        handed = sakai(when.isoformat())
        return handed | {next(iter(handed)): content}, None
    if system == "nbgrader":
        stamp = f"{when:%Y-%m-%d %H:%M:%S.%f} UTC"
        return {"ana/ps1/hw.ipynb": content, "ana/ps1/timestamp.txt": stamp}, None
    if system == "canvas":
        name = f"lee_101_{9000 + len(attempts_so_far)}_hw.ipynb"
        return {name: content}, table.format("lee_101")
    return {MOODLE: content}, moe(local)


@pytest.mark.parametrize(
    "system", ["blackboard", "brightspace", "sakai", "canvas", "moodle", "nbgrader"]
)
def test_lateness_follows_a_simple_model(term, move_to, system):
    """The newest content counts, and is as many dates late as its first hand-in was."""
    rng, zone = random.Random(system), ZoneInfo(BERLIN)
    due = rng.choice([datetime(2026, 10, 23, 23, 59), datetime(2026, 3, 27, 23, 59)])
    when, made, downloads = (due - timedelta(days=1)).replace(tzinfo=UTC), [], []
    for step in range(14):
        move_to(rng.choice(MACHINES))
        if downloads and rng.random() < 0.35:
            download, table = rng.choice(downloads)
        else:
            when += timedelta(minutes=rng.randrange(1, 1200))
            answer = rng.choice("ABCD")
            made.append((when, answer, work(answer, saved=rng.randrange(2))))
            members, text = _download_of(system, made)
            download, table = term.download(members), text and term.table(text)
            downloads.append((download, table))
        found = term.grade(download, table, *((str(due), BERLIN) if step == 0 else ()))
        first = min(handed for handed, answer, _ in made if answer == made[-1][1])
        assert found == (max((first.astimezone(zone).date() - due.date()).days, 0), False), step
        assert term.counts() == made[-1][2]
        entered = term.book.gradebook.find_submission(UNIT, term.last.record.student)
        assert entered.late_submission_penalty == pytest.approx(1.2 * min(found[0], 10))
