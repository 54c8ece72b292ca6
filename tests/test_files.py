"""We replace only what we wrote, and what holds marks or answers is private."""

import errno
import os
import shutil
import stat
from pathlib import Path

import pytest

from helpers import files
from helpers.errors import UsageError
from helpers.grading.book import store
from tests.grading.drafts import UNIT
from tests.grading.tools import simcourse, table
from tests.released import unpack

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions and links")


def tree(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != files.RECORD)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in found}


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def update(root, contents, **options):
    return files.Folder(root).update({root / name: contents[name] for name in contents}, **options)


@pytest.fixture
def course(tmp_path):
    """A graded course that has been upgraded to today's format."""
    folder = unpack(tmp_path, "v2") / "berlin"
    simcourse("mark", folder, "--update")
    return folder


@pytest.fixture
def open_umask():
    before = os.umask(0)
    yield
    os.umask(before)


def test_each_edited_version_is_kept_under_its_own_name(tmp_path, capsys):
    path = tmp_path / "totals.csv"
    for ours, edit in ("1", ""), ("2", "first edit"), ("2", "second edit"), ("3", ""):
        files.Folder(tmp_path).write(path, ours)
        if edit:
            path.write_text(edit)
    assert tree(tmp_path) == {
        "totals.csv": "3",
        "totals (yours).csv": "first edit",
        "totals (yours) 2.csv": "second edit",
    }
    assert "kept as totals (yours) 2.csv" in capsys.readouterr().err


def test_a_copied_folder_knows_its_files_whatever_git_did_to_their_line_ends(tmp_path):
    update(tmp_path / "old", {"a/b.txt": "one\n"})
    new = shutil.copytree(tmp_path / "old", tmp_path / "new")
    for path in new / "a/b.txt", new / files.RECORD:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    update(new, {"a/b.txt": "two\n"})
    assert tree(new) == {"a/b.txt": "two\n"}


def test_an_update_is_refused_whole_and_removes_only_our_unchanged_files(tmp_path):
    update(tmp_path, {"a": "1", "b": "1", "old/ours": "1", "sub/edited": "1", "sub/ours": "1"})
    for name in "b", "sub/edited", "sub/mine":
        (tmp_path / name).write_text("mine")
    before = tree(tmp_path)
    with pytest.raises(UsageError, match="b has been changed"):
        update(tmp_path, {"a": "2", "b": "2"}, complete=True)
    assert tree(tmp_path) == before
    update(tmp_path, {"a": "2"}, complete=True)
    assert tree(tmp_path) == {"a": "2", "b": "mine", "sub/edited": "mine", "sub/mine": "mine"}
    assert not (tmp_path / "old").exists()


@posix
def test_a_link_is_followed_to_our_file_and_never_to_another(tmp_path):
    root, path = tmp_path / "out", tmp_path / "out/a.csv"
    files.Folder(root).write(path, "1")
    path.symlink_to(path.rename(tmp_path / "shared.csv"))
    files.Folder(root).write(path, "2")
    assert path.is_symlink() and (tmp_path / "shared.csv").read_text() == "2"
    (tmp_path / "shared.csv").write_text("mine")
    files.Folder(root).write(path, "3")
    assert path.read_text() == "3" and (tmp_path / "shared.csv").read_text() == "mine"


def test_a_full_disk_changes_nothing_and_a_later_run_succeeds(tmp_path, monkeypatch):
    def fill_up(path, content, write=Path.write_bytes):
        write(path, content)
        if content == b"too much":
            raise OSError(errno.ENOSPC, "No space left on device")

    update(tmp_path, {"a": "1"})
    wanted = {"a": "2", "new/b": "too much"}
    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"new.+b'"):
        patch.setattr(Path, "write_bytes", fill_up)
        update(tmp_path, wanted)
    assert tree(tmp_path) == {"a": "1"} and not (tmp_path / "new").exists()
    update(tmp_path, wanted)
    assert tree(tmp_path) == wanted


def test_a_file_that_excel_holds_open_is_named_and_spared(tmp_path, monkeypatch):
    def locked(draft, target):
        raise PermissionError(errno.EACCES, "Access is denied")

    update(tmp_path, {"grades.csv": "1"})
    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(UsageError, match=r"grades\.csv cannot be replaced.*Excel"):
        update(tmp_path, {"grades.csv": "2"})
    assert tree(tmp_path) == {"grades.csv": "1"}


def test_a_full_disk_is_called_a_full_disk(course, monkeypatch):
    def full(draft, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    (course / "grades.csv").unlink()
    monkeypatch.setattr(Path, "write_bytes", full)
    said = simcourse("mark", course, "--update", status=2)
    assert f"The disk is full, so {course}" in said and "could not be written" in said


def test_edits_to_a_moved_course_survive_and_excel_reads_its_tables(course):
    course = course.rename(course.with_name("moved"))
    tables = [f"{name}.csv" for name in ("grades", "totals", "scores", "changes", "similar")]
    edited = [course / name for name in (*tables, "report.html")]
    for path in edited:
        with path.open("a") as file:
            file.write("my own remark")
    said = simcourse("mark", course, "--update")
    for path in edited:
        kept = path.with_stem(f"{path.stem} (yours)")
        assert kept.name in said and kept.read_bytes().endswith(b"my own remark")
        assert b"my own remark" not in path.read_bytes()
    assert all((course / name).read_bytes().startswith(b"\xef\xbb\xbf") for name in tables)
    assert "Núñez, José" in [row["name"] for row in table(course / "totals.csv")]


def test_an_export_elsewhere_replaces_only_an_earlier_export(course, tmp_path):
    (tmp_path / "desk").mkdir()
    out = tmp_path / "desk/marks.csv"
    export = "export", course, "--to=brightspace", "--out", out, "--units"
    simcourse(*export, 7)
    first = out.read_bytes()
    simcourse(*export, 15)
    assert out.read_bytes() != first and os.listdir(out.parent) == [out.name]
    assert os.name != "posix" or mode(out) == 0o600
    out.write_text("mine")
    simcourse(*export, 7, status=2)
    assert out.read_text() == "mine"


@posix
def test_a_new_course_and_a_homework_are_private_whatever_the_umask(tmp_path, open_umask):
    perfect = Path(__file__).parents[1] / "examples/submissions/perfect.ipynb"
    simcourse("grade", perfect, "--out", tmp_path / "term/graded")
    simcourse("homework", "week3", "--exercises", "race", "--out", tmp_path / "term/set")
    assert (tmp_path / f"term/graded/feedback/perfect/{UNIT}/{UNIT}.html").is_file()
    assert not [path for path in tmp_path.rglob("*") if mode(path) & 0o077]


@posix
@pytest.mark.parametrize(
    ("given", "folders", "contents"),
    [
        (0o755, 0o700, 0o600),
        (0o777, 0o700, 0o600),
        (0o750, 0o2750, 0o640),
        (0o770, 0o2770, 0o660),
        (0o2775, 0o2770, 0o660),
    ],
)
def test_an_existing_course_is_closed_to_all_but_its_group(tmp_path, given, folders, contents):
    course = unpack(tmp_path, "v2") / "berlin"
    course.chmod(given)
    with store.opened(course) as opened:
        opened.files.write(course / "feedback/new/page.html", "A new page")
    for path in course, *course.rglob("*"):
        assert mode(path) == (folders if path.is_dir() else contents), path
