"""Small models of what each LMS does with an uploaded file.

The rules for Canvas come from its lib/gradebook_importer.rb, and those for Moodle from its
mod/assign/feedback. Those for Blackboard and Brightspace come from their manuals. Each model
returns the cells that the import writes, as {(student, column): value}, where None clears a cell.
"""

import csv
import io
import re
import zipfile
from datetime import datetime


def _table(path):
    raw = path.read_bytes()
    assert not raw.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(raw.decode("utf-8"), newline="")))


def _value(cell):
    return float(cell) if cell else None


def canvas(path):
    """A row goes to its ID, or else its login, or else the first student of that name."""
    header, *rows = _table(path)
    assert "Student" in header[0] and header[1:5] == [
        "ID",
        "SIS User ID",
        "SIS Login ID",
        "Section",
    ]
    written = {}
    for row in rows:
        student = "points" if "Points Possible" in row[0] else row[1] or row[3] or f"any {row[0]}"
        for title, cell in zip(header[5:], row[5:], strict=True):
            written[student, title] = _value(cell)
    return written


ENGLISH = ("Identifier", "Grade", "Last modified (grade)", "Feedback comments", "Participant ")
GERMAN = (
    "ID",
    "Bewertung",
    "Zuletzt geändert (Bewertung)",
    "Feedback als Kommentar",
    "Teilnehmer/in",
)


def moodle(path, maximum, language=ENGLISH, changed=None):
    """`changed` has the time at which a participant's grade last changed, if it ever has."""
    header, *rows = _table(path)
    identifier, grade, modified, comments, prefix = language
    written = {}
    for row in (dict(zip(header, row, strict=True)) for row in rows):
        student = int(row[identifier][len(prefix) :])
        dated = datetime.fromisoformat(row[modified]) if row[modified][:1].isdigit() else None
        if student in (changed or {}) and (dated is None or dated < changed[student]):
            continue
        if row[grade] and 0 <= float(row[grade]) <= maximum:
            written[student, "grade"] = float(row[grade])
        if comments in row:
            written[student, "comments"] = row[comments] or None
    return written


def moodle_feedback(path):
    """The page that each participant gets."""
    with zipfile.ZipFile(path) as archive:
        folders = {name: name.split("/")[0].split("_") for name in archive.namelist()}
        assert all(parts[2:4] == ["assignsubmission", "file"] for parts in folders.values())
        return {int(parts[1]): archive.read(name).decode() for name, parts in folders.items()}


def blackboard(path):
    """A title with no number at its end makes a new column."""
    assert all(line.startswith('"') for line in path.read_text("utf-8").splitlines())
    header, *rows = _table(path)
    return {
        (row[header.index("Username")], title.rpartition("|")[2]): cell or None
        for row in rows
        for title, cell in zip(header, row, strict=True)
        if title not in ("Last Name", "First Name", "Username")
    }


def brightspace(path):
    """The file may have no column other than the ids, the grades and the end of the line."""
    header, *rows = _table(path)
    assert header[-1] == "End-of-Line Indicator" and all(row[-1] == "#" for row in rows)
    ids = [at for at, title in enumerate(header) if title in ("OrgDefinedId", "Username")]
    return {
        (row[ids[-1]].lstrip("#"), re.match(r"(.*) Points Grade", title)[1]): cell or None
        for row in rows
        for title, cell in zip(header[len(ids) : -1], row[len(ids) : -1], strict=True)
    }
