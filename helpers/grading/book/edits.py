"""What merging needs in the gradebook: the history of each hand mark, and the open conflicts.

Triggers give a random id to each edit of a mark or a comment, whichever program makes it. A copy of
the folder takes those ids along, so two copies can tell which of them has seen the other's edits,
although nothing was noted when the copy was made.
"""

import json
import secrets
import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

#: The id of an edit begins with the part that it changed.
MARK, COMMENT = "mark", "comment"

# Keeping a mark that was flagged is an edit too. A mark from before these tables is known by its
# value, so that two copies which are upgraded separately agree on it.
_SET_UP = """
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS simcourse_edit (row_id TEXT, edit TEXT, PRIMARY KEY (row_id, edit));
CREATE TABLE IF NOT EXISTS simcourse_conflict (grade_id TEXT, description TEXT, edits TEXT);
INSERT OR IGNORE INTO simcourse_edit
    SELECT id, 'mark ' || quote(manual_score) || quote(extra_credit) FROM grade
    WHERE coalesce(manual_score, extra_credit) IS NOT NULL;
INSERT OR IGNORE INTO simcourse_edit
    SELECT id, 'comment ' || manual_comment FROM comment WHERE manual_comment != '';
CREATE TRIGGER IF NOT EXISTS simcourse_mark_edited AFTER UPDATE ON grade
WHEN old.manual_score IS NOT new.manual_score OR old.extra_credit IS NOT new.extra_credit
    OR (old.needs_manual_grade > new.needs_manual_grade AND old.auto_score IS new.auto_score)
BEGIN INSERT INTO simcourse_edit VALUES (new.id, 'mark ' || hex(randomblob(12))); END;
CREATE TRIGGER IF NOT EXISTS simcourse_comment_edited AFTER UPDATE ON comment
WHEN coalesce(old.manual_comment, '') != coalesce(new.manual_comment, '')
BEGIN INSERT INTO simcourse_edit VALUES (new.id, 'comment ' || hex(randomblob(12))); END;
CREATE TRIGGER IF NOT EXISTS simcourse_mark_added AFTER INSERT ON grade
WHEN coalesce(new.manual_score, new.extra_credit) IS NOT NULL
BEGIN INSERT INTO simcourse_edit VALUES (new.id, 'mark ' || hex(randomblob(12))); END;
CREATE TRIGGER IF NOT EXISTS simcourse_comment_added AFTER INSERT ON comment
WHEN new.manual_comment != ''
BEGIN INSERT INTO simcourse_edit VALUES (new.id, 'comment ' || hex(randomblob(12))); END;
COMMIT;
"""
_TRIGGERS = "SELECT count(*) FROM sqlite_master WHERE type = 'trigger' AND name LIKE 'simcourse%'"
_CONFLICTS = """
SELECT grade.id, description, edits FROM simcourse_conflict JOIN grade ON grade.id = grade_id
WHERE coalesce(:open, needs_manual_grade) = needs_manual_grade
    AND coalesce(:notebook, notebook_id) = notebook_id
ORDER BY simcourse_conflict.rowid
"""


@dataclass(frozen=True)
class Conflict:
    """What another copy has for an answer, and the edits that led to it."""

    description: str
    edits: frozenset[str]


def prepare(database: sqlite3.Connection) -> None:
    if database.execute(_TRIGGERS).fetchone()[0] < _SET_UP.count("CREATE TRIGGER"):
        database.executescript(_SET_UP)


def history(database: sqlite3.Connection) -> dict[str, set[str]]:
    """The edits that this copy has seen, by the id of a grade or a comment."""
    found = defaultdict(set)
    for row_id, edit in database.execute("SELECT row_id, edit FROM simcourse_edit"):
        found[row_id].add(edit)
    return found


def add(database: sqlite3.Connection, row_id: str, edits: Iterable[str]) -> None:
    rows = [(row_id, edit) for edit in edits]
    database.executemany("INSERT OR IGNORE INTO simcourse_edit VALUES (?, ?)", rows)


def forget(database: sqlite3.Connection, row_id: str) -> None:
    database.execute("DELETE FROM simcourse_edit WHERE row_id = ?", (row_id,))


def conflicts(
    database: sqlite3.Connection, notebook: str | None = None, is_open: bool | None = True
) -> dict[str, list[Conflict]]:
    """By the id of a grade. A conflict is open while its grade is flagged; None stands for any."""
    found = defaultdict(list)
    rows = database.execute(_CONFLICTS, {"open": is_open, "notebook": notebook})
    for grade_id, description, edits in rows:
        found[grade_id].append(Conflict(description, frozenset(json.loads(edits))))
    return found


def set_conflicts(database: sqlite3.Connection, grade_id: str, found: Iterable[Conflict]) -> None:
    database.execute("DELETE FROM simcourse_conflict WHERE grade_id = ?", (grade_id,))
    rows = [(grade_id, each.description, json.dumps(sorted(each.edits))) for each in found]
    database.executemany("INSERT INTO simcourse_conflict VALUES (?, ?, ?)", rows)


def close_settled(database: sqlite3.Connection) -> None:
    """A person who has settled a conflict has seen the other copy's edits, and made a newer one.

    This is not done as they save the mark, so that they can still undo it.
    """
    for grade_id, settled in conflicts(database, is_open=False).items():
        decision = [f"{part} {secrets.token_hex(12)}" for part in (MARK, COMMENT)]
        add(database, grade_id, [*decision, *(edit for each in settled for edit in each.edits)])
        set_conflicts(database, grade_id, ())
