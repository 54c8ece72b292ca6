"""An LMS is one module and one row of the table."""

import re
import sys
from types import SimpleNamespace

import pytest

from helpers.grading import lms, systems
from helpers.grading.book.submissions import Owner
from helpers.grading.download.handed import Handed, digits, fitting
from helpers.grading.systems import SYSTEMS, System
from tests.grading.drafts import Draft
from tests.grading.tools import grades, simcourse


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system.name)
def test_a_module_has_what_its_row_promises(system):
    names = set(vars(lms.modules()[system.name]))
    assert "read" in names
    assert ({"from_sheet", "without_sheet"} <= names) == system.takes_grades
    assert ("feedback" in names) == system.takes_feedback


def test_a_new_lms_needs_no_other_change(tmp_path, monkeypatch):
    def read(files):
        for file, depth, found in fitting(files, re.compile(r"(\w+)~(\d+)~(.+)")):
            owner = Owner("tilde", found[1], found[1])
            yield Handed(file, owner, found[3], digits(found[2]), depth=depth)

    listed = (System("tilde", uses_logins=True, time_format="%Y%m%d%H%M"), *SYSTEMS)
    monkeypatch.setattr(systems, "SYSTEMS", listed)
    monkeypatch.setitem(sys.modules, "helpers.grading.lms.tilde", SimpleNamespace(read=read))
    Draft.quick().save(tmp_path / "in/ab123~202610050900~work.ipynb")
    simcourse("grade", tmp_path / "in", "--out", tmp_path / "out", "--due", "2026-10-04 23:59")
    row = grades(tmp_path / "out")["ab123"]
    assert (row["handed_in"], row["days_late"]) == ("2026-10-05 09:00", "1")
