"""Whose file is whose, which one counts, and what is refused. No student's code runs here."""

import io
import os
import unicodedata
import zipfile

import pytest

from helpers.course import editions
from helpers.errors import UsageError
from helpers.grading.book import store
from helpers.grading.download import files
from helpers.grading.intake import attempts
from helpers.grading.notebook.units import solved_units
from tests.grading.drafts import CAMERA, RIGHT, UNIT, Draft
from tests.grading.tools import simcourse

NOTEBOOK = Draft.perfect().bytes()
OTHER = Draft.blank().bytes()
SIXTH = Draft.blank("06_exponential").bytes()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (name, content) in enumerate(members.items()):
            info = zipfile.ZipInfo(name, (2026, 3, 1, 9, number % 60, 0))
            archive.writestr(info, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def known():
    return list(solved_units(None).values())


@pytest.fixture
def take(tmp_path, known):
    """Take in files, each newer than the last, and return the records and each file's use."""

    def take(members, as_zip=True):
        download = tmp_path / f"download{len(list(tmp_path.iterdir()))}"
        if as_zip:
            download.write_bytes(zipped(members))
        for number, (name, content) in enumerate(() if as_zip else members.items()):
            (download / name).parent.mkdir(parents=True, exist_ok=True)
            (download / name).write_bytes(content)
            os.utime(download / name, (number * 60, number * 60))
        out = tmp_path / "course"
        with files.listing(download, out) as listed, store.opened(out, create=True) as course:
            fates = attempts.take_in(listed, known, course)
            records = {(record.student, record.unit): record for record in course.records()}
        assert len(fates) == len(listed)
        return records, {fate.file: fate.use for fate in fates}

    return take


@pytest.mark.parametrize("as_zip", [True, False])
@pytest.mark.parametrize(
    ("path", "student"),
    [
        ("doejane_1234_98765_hw.ipynb", "doejane_1234"),
        ("doejane_LATE_1234_98765_07_poisson_process-1.ipynb", "doejane_1234"),
        ("submissions/o'neil-díazana_77001_98765_hw_7_2.ipynb", "o'neil-díazana_77001"),
        ("LATE_anon_x7Kq2_98765_hw.ipynb", "anon_x7Kq2"),
        ("Zoë Müller_4417_assignsubmission_file_/hw.ipynb", "Zoë Müller_4417"),
        ("Zoë Müller_4417_assignsubmission_file/hw (1).ipynb", "Zoë Müller_4417"),
        ("Zoë Müller_4417_assignsubmission_file_hw.ipynb", "Zoë Müller_4417"),
        ("Unit_7_jdoe_attempt_2026-03-01-09-30-00_my_hw.ipynb", "jdoe"),
        ("李 明.ipynb", "李 明"),
        ("jane.doe.ipynb", "jane.doe"),
        ("ana/hw_7_2_final.ipynb", "ana"),
        ("ana/deep/07_poisson_process.ipynb", "ana"),
        (unicodedata.normalize("NFD", "José/hw.ipynb"), "José"),
        ("=cmd|calc<b>.ipynb", "_cmd_calc_b_"),
    ],
)
def test_a_path_names_its_student(take, path, student, as_zip):
    if os.name == "nt" and "|" in path and not as_zip:
        pytest.skip("Windows allows no such name for a file")
    records, _ = take({path: NOTEBOOK}, as_zip)
    assert list(records) == [(student, UNIT)]
    assert records[student, UNIT].late == ("LATE" in path)
    assert not records[student, UNIT].problem


def test_two_students_of_one_name_stay_apart_and_keep_their_ids(take):
    same_name = {"lee_101_9001_hw.ipynb": NOTEBOOK, "lee_102_9002_hw.ipynb": OTHER}
    records, _ = take({**same_name, "kim.ipynb": NOTEBOOK, "Kim.ipynb": OTHER})
    ids = {record.key: student for (student, _), record in records.items()}
    assert ids == {"101": "lee_101", "102": "lee_102", "kim": "kim", "Kim": "Kim_2"}
    again, _ = take({"Kim.ipynb": NOTEBOOK, "renamed_102_9003_hw.ipynb": NOTEBOOK})
    assert again.keys() == records.keys()


def test_dates_and_course_numbers_are_not_taken_for_canvas_ids(take):
    names = ["ana_2026_03_hw", "ben_310_7_hw", "cy_310_7_hw"]
    records, _ = take({f"{name}.ipynb": NOTEBOOK for name in names})
    assert [student for student, _ in records] == names


def test_newer_scratch_work_counts_but_is_flagged(take):
    scratch = Draft({"cells": [{"cell_type": "code", "source": RIGHT[CAMERA]}]}).bytes()
    records, _ = take({"ana/hw.ipynb": NOTEBOOK, "ana/Untitled.ipynb": scratch}, as_zip=False)
    assert records["ana", UNIT].concerns == ["It may be scratch work: hw.ipynb is more whole."]


def test_blackboard_attempts_receipts_and_underscores(take):
    first, second = (f"Unit_7_j_doe_attempt_2026-03-0{day}-09-30-00" for day in (1, 2))
    receipt = b"Name: Jane Doe (j_doe)\r\nAssignment: Unit_7\r\n"
    records, uses = take(
        {f"{second}_b.ipynb": OTHER, f"{second}.txt": receipt, f"{first}_a.ipynb": NOTEBOOK}
    )
    assert records["j_doe", UNIT].notes == ["2 attempts; the newest counts: b.ipynb."]
    assert uses[f"{first}_a.ipynb"] == "ignored: older attempt"
    assert "receipt" in uses[f"{second}.txt"]


def test_a_wrapping_folder_litter_and_several_units(take):
    members = {
        "class/ana/a.ipynb": NOTEBOOK,
        "class/ana/b.ipynb": SIXTH,
        "class/ana/scratch.ipynb": b'{"cells": []}',
        "class/ana/.ipynb_checkpoints/a-checkpoint.ipynb": OTHER,
        "class/ben.ipynb": SIXTH,
        "class/cy.zip": zipped({"hw/x.ipynb": NOTEBOOK, "hw/data.csv": b"1"}),
        "class/.DS_Store": b"",
        "__MACOSX/class/._ben.ipynb": b"\0",
    }
    records, uses = take(members)
    sixth = "06_exponential"
    assert set(records) == {("ana", UNIT), ("ana", sixth), ("ben", sixth), ("cy", UNIT)}
    assert not any(record.notes or record.problem for record in records.values())
    assert list(records["cy", UNIT].files) == ["data.csv"]
    assert sum("litter" in use for use in uses.values()) == 3


def test_what_cannot_be_graded_still_gets_a_row(take):
    members = {
        "ana.ipynb": NOTEBOOK,
        "ben/report.docx": b"PK\3\4",
        "cy.ipynb": b'{"cells": [{"cell_type": "code", "source": "print(1)"}]}',
        "di.zip": zipped({"../../hw.ipynb": NOTEBOOK}),
        "ed.ipynb": b"[" * 100_000,
        "roster.csv": b"name\n",
    }
    records, uses = take(members, as_zip=False)
    causes = {"ben": "not a notebook", "cy": "no unit", "di": "leads out", "ed": "damaged"}
    for student, cause in causes.items():
        assert cause in records[student, UNIT].problem
    assert uses["roster.csv"] == "ignored: belongs to no student"


def test_a_broken_file_is_placed_by_what_is_left_of_it(take):
    members = {"ana.ipynb": NOTEBOOK, "ben.ipynb": SIXTH, "cy.ipynb": SIXTH[:900], "di.ipynb": b""}
    records, _ = take(members)
    assert records["cy", "06_exponential"].unreadable and records["di", "unknown"].unreadable
    records, _ = take({"di.ipynb": SIXTH})
    assert [unit for student, unit in records if student == "di"] == ["06_exponential"]


def test_an_older_download_does_not_undo_a_newer_attempt(take):
    newer, _ = take({"lee_101_9002_hw.ipynb": OTHER})
    records, uses = take({"lee_101_9001_hw.ipynb": NOTEBOOK})
    assert records["lee_101", UNIT].original == newer["lee_101", UNIT].original
    assert "newer attempt" in uses["lee_101_9001_hw.ipynb"]


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_a_link_is_not_followed(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/ana.ipynb").symlink_to(Draft.perfect().save(tmp_path / "model.ipynb"))
    assert "is a link" in simcourse("grade", tmp_path / "in", "--out", tmp_path / "out")


@pytest.mark.parametrize("name", ["../a.ipynb", "/a.ipynb", "x/../../a", "..\\a", "C:\\a.ipynb"])
def test_an_archive_that_escapes_is_refused_before_anything_is_written(tmp_path, name):
    (tmp_path / "in.zip").write_bytes(zipped({"ana.ipynb": NOTEBOOK, name: b"x"}))
    said = simcourse("grade", tmp_path / "in.zip", "--out", tmp_path / "out", status=2)
    assert "leads out of its folder" in said
    assert [path.name for path in tmp_path.iterdir()] == ["in.zip"]


def test_an_archive_past_a_limit_is_refused(take):
    with pytest.raises(UsageError, match="20,000 files"):
        take({f"{number}.ipynb": b"" for number in range(files.MAX_FILES + 1)})


def test_declared_sizes_are_held_to_the_limits(tmp_path):
    def declaring(size):
        with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
            archive.writestr("ana.ipynb", NOTEBOOK)
            archive.getinfo("ana.ipynb").file_size = size
        return tmp_path / "in.zip", "--out", tmp_path / "out"

    assert "4 GB" in simcourse("grade", *declaring(files.MAX_TOTAL_BYTES + 1), status=2)
    assert "limit of 100 MB" in simcourse("grade", *declaring(files.MAX_FILE_BYTES + 1))
    assert "cannot be opened" in simcourse("grade", *declaring(10))


def test_bad_arguments_are_named_and_nothing_is_overwritten(tmp_path):
    Draft.perfect().save(tmp_path / "in/ana.ipynb")
    (tmp_path / "empty").mkdir()
    (tmp_path / "cut.zip").write_bytes(zipped({"ana.ipynb": NOTEBOOK})[:-40])
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/grades.csv").write_text("precious")
    refusals = [
        ("missing", "out", "does not exist"),
        ("empty", "out", "holds no submissions"),
        ("cut.zip", "out", "not a folder or a whole zip"),
        ("in", "in", "lies where grading writes"),
        ("in", "cut.zip", "is a file"),
        ("in", "mine", "grades.csv is in the way"),
    ]
    for download, out, cause in refusals:
        assert cause in simcourse("grade", tmp_path / download, "--out", tmp_path / out, status=2)
    assert (tmp_path / "mine/grades.csv").read_text() == "precious"
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "paths",
    [
        ("Poisson/x.ipynb", "Poisson/x(1).ipynb"),
        ("Extensions/cy/x.ipynb", "Extensions/di/x.ipynb", "ana/x.ipynb", "ben/x.ipynb"),
        ("Al_4_assignsubmission_file/a.ipynb", "Al_4_assignsubmission_file/b.ipynb"),
        ("sim_310_20261003_ana.ipynb", "sim_310_20261004_bo.ipynb"),
        ("Section 1/ana/hw.ipynb", "Section 2/ana/hw.ipynb"),
    ],
)
def test_files_that_may_be_two_peoples_are_never_folded_in_silence(take, paths):
    records, _ = take(dict.fromkeys(paths, NOTEBOOK) | {paths[0]: OTHER})
    (flagged,) = [record for record in records.values() if record.concerns]
    assert "may be newer or someone else's" in flagged.concerns[0]


def test_a_draft_beside_a_later_final_copy_needs_nobody(take):
    records, _ = take({"ana/hw draft.ipynb": OTHER, "ana/hw_v2.ipynb": NOTEBOOK}, as_zip=False)
    assert (records["ana", UNIT].filename, records["ana", UNIT].concerns) == ("hw_v2.ipynb", [])


def test_a_moodle_group_and_a_participant_of_the_same_number_stay_apart(take):
    take({"Ada Quill_41_assignsubmission_file/x.ipynb": SIXTH})
    records, _ = take({"Owls_41_assignsubmission_file/x.ipynb": NOTEBOOK})
    assert set(records) == {("Ada Quill_41", "06_exponential"), ("Owls_41", UNIT)}


def test_both_units_of_a_joined_notebook_count_but_a_borrowed_function_is_no_unit(take):
    joined = Draft.perfect()
    joined.cells += Draft.blank("06_exponential").cells
    borrows = Draft.perfect().add("def sample_exponential(rate, size, rng): pass", after=CAMERA)
    records, _ = take({"ana.ipynb": joined.bytes(), "ben.ipynb": borrows.bytes()})
    assert set(records) == {("ana", UNIT), ("ana", "06_exponential"), ("ben", UNIT)}


def test_an_untouched_handout_never_beats_work_in_silence(take):
    records, _ = take({"ana_101_9001_hw.ipynb": NOTEBOOK, "ana_101_9002_hw.ipynb": OTHER})
    assert "untouched handout" in records["ana_101", UNIT].concerns[0]


def test_a_whole_work_folder_counts_only_for_what_was_worked(take):
    blanks = {f"ana/{path.name}": path.read_bytes() for path in editions.NOTEBOOKS.glob("0*.ipynb")}
    records, _ = take(blanks | {f"ana/{UNIT}.ipynb": NOTEBOOK})
    assert list(records) == [("ana", UNIT)] and records["ana", UNIT].apart == []


def test_text_in_a_receipt_or_another_notebook_is_remembered_for_the_marker(take):
    start, head = "U7_al_attempt_2026-03-01-09-30-00", "Name: Al Poe (al)\nSubmission Field:\n"
    text = Draft({"cells": [{"cell_type": "markdown", "source": "Above."}]}).bytes()
    members = {f"{start}_a.ipynb": NOTEBOOK, f"{start}_b.ipynb": text}
    (record,) = take(members | {f"{start}.txt": f"{head}Above.\n".encode()})[0].values()
    assert (list(record.files), record.apart) == ([f"{start}.txt"], [f"{start}_b.ipynb"])
    empty = f"{head}There is no student submission text data.\n\nComments:\n\nFiles:\n".encode()
    assert take(members | {f"{start}.txt": empty})[0]["al", UNIT].files == {}
