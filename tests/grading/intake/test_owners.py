"""Each LMS's names, and plain folders at any depth. Every name here is made up."""

import pytest

from helpers.grading.download.files import File
from helpers.grading.intake.owners import attribute


def read(*paths, content=b"2026-10-03T09:15:42Z"):
    return attribute([File(tuple(path.split("/")), 1, 0, lambda: content) for path in paths])


def labels(*paths):
    """Each file's student, with a question mark if that is flagged as a guess."""
    return [handed.owner.label + "?" * bool(handed.doubt) for handed in read(*paths)]


@pytest.mark.parametrize("wrapper", ["", "MATH 310/week 7/"])
@pytest.mark.parametrize(
    ("path", "system", "key", "name"),
    [
        ("quill_ada5101_question_7001_90001_x.ipynb", "canvas", "5101", "x.ipynb"),
        ("_5101_question_7001_90001_x.ipynb", "canvas", "5101", "x.ipynb"),
        ("team_7_5101_90001_x.ipynb", "canvas", "5101", "x.ipynb"),
        ("owls_7_LATE_5101_90001_x.ipynb", "canvas", "5101", "x.ipynb"),
        ("group_101_5101_90001_x.ipynb", "canvas", "5101", "x.ipynb"),
        ("quillada_5101_90001_7_x.ipynb", "canvas", "5101", "7_x.ipynb"),
        ("quillada_LATE_5103_link.html", "canvas", "5103", "link.html"),
        ("Team Red_41_assignsubmission_file/a/x.ipynb", "moodle", "41", "a/x.ipynb"),
        ("U_7_aquill_Tentative_2026-10-03-09-15-42_x.ipynb", "blackboard", "aquill", "x.ipynb"),
        ("U 7_aquill_尝试_2026-10-03-09-15-42_my_x.ipynb", "blackboard", "aquill", "my_x.ipynb"),
        (
            "5101-8800 - Ada Quill - Oct 3, 2026 915 AM - a - b.ipynb",
            "brightspace",
            "5101",
            "a - b.ipynb",
        ),
        ("5101-8800 - Ada Quill- 3 octobre 2026 0915/x.ipynb", "brightspace", "5101", "x.ipynb"),
        ("Title/Abgaben/Quill_Ada_aquill_5101/x.ipynb", "ilias", "5101", "x.ipynb"),
        (
            "Title/Submissions/von_Quill_Ada_aq7_5101/Late Submission - x.ipynb",
            "ilias",
            "5101",
            "x.ipynb",
        ),
        ("Title/Quill, Ada(aquill)/Submission attachment(s)/x.ipynb", "sakai", "aquill", "x.ipynb"),
        ("Title/Quill, Ada(aquill)_Submission attachment(s)_x.ipynb", "sakai", "aquill", "x.ipynb"),
        ("Title/Team Red (a1-b2)/Submission attachment(s)/x.ipynb", "sakai", "a1-b2", "x.ipynb"),
    ],
)
def test_a_name_gives_its_system_and_id(wrapper, path, system, key, name):
    (handed,) = read(wrapper + path)
    assert (handed.owner.system, handed.owner.key, handed.name) == (system, key, name)
    assert not handed.doubt and handed.late == ("late" in path.lower())


def test_three_numbers_in_a_canvas_name_are_settled_by_the_class_or_flagged():
    group, numbered = "owls_101_5102_90002_x.ipynb", "roeben_5103_90003_20261234_x.ipynb"
    assert labels("quillada_5101_90001_x.ipynb", group, numbered)[1:] == [
        "owls_101_5102",
        "roeben_5103",
    ]
    assert labels(group) == ["owls_101?"]


def test_brightspace_attempts_are_one_student_in_order_and_the_index_is_nobody():
    times = "Oct 3, 2026 1105 AM", "Oct 3, 2026 115 PM", "Oct 10, 2026 1215 AM"
    *found, index = read(
        *(f"5101-8800 - Ada Quill - {time} - x.ipynb" for time in times), "index.html"
    )
    assert [h.attempt for h in found] == [202610031105, 202610031315, 202610100015]
    assert len({h.owner for h in found}) == 1 and index.owner.label == ""
    assert read("5101-8800 - Ada Quill - 03-10-2026 0915 - x.ipynb")[0].attempt == 0


def test_what_a_teacher_or_a_reviewer_added_is_not_the_students_work():
    home = "Title/Quill, Ada(aquill)/"
    names = "timestamp.txt", "Feedback Attachment(s)/x.ipynb", "Submission attachment(s)/x.ipynb"
    found = read(*(home + name for name in names))
    assert [h.receipt for h in found] == [True, True, False] and found[2].attempt == 20261003091542
    review = "T/Feedback_files/to_Quill_Ada_aq_5101/from_Roe_Ben_br_5102/x.ipynb"
    assert labels("T/Abgaben/Quill_Ada_aq_5101/x.ipynb", review) == ["Quill_Ada_aq_5101", ""]


@pytest.mark.parametrize(
    "layout",
    [
        {"a/b/c/ana/x": "ana", "a/b/c/ben/x": "ben"},
        {"Mon/ana/x": "ana", "Mon/ben/x": "ben", "Tue/cy/x": "cy", "Tue/di/y/x": "di"},
        {"Mon/ana": "ana", "Mon/ben": "ben", "Tue/cy": "cy", "Tue/di": "di"},
        {"Section 1/ana/hw": "ana", "Section 2/ben/hw": "ben", "late/cy": "cy"},
        {"ana/my_hw_unit_7/x": "ana", "ben/my_hw_unit_7/x": "ben"},
        {"class/ana/my_hw_unit_7/x": "ana", "class/ben/my_hw_unit_7/x": "ben"},
        {"ana/hw7/final/hw": "ana", "ana/hw7/draft/hw": "ana"},
        {"student_1": "student_1", "student_2": "student_2", "5101/x": "5101"},
        {"ana/one": "ana", "ana/two": "ana", "ben/x": "ben"},
        # Guesses, which must say so.
        {"Mon/ana/x": "ana", "Mon/ben/x": "ben", "Tue/cy/x": "cy?"},
        {"MATH310/ana/x": "MATH310?"},
        {"ana/monday": "monday?", "ana/tuesday": "tuesday?"},
        {"x": "x?", "x(1)": "x(1)?", "x(2)": "x(2)?"},
        {"ana": "ana?", "ana_final": "ana_final?", "ben": "ben"},
        {"ana_310_7_hw": "ana_310?"},
        {"roeben_5102_90002_x": "roeben_5102", "by email": "by email?"},
        {"T/Abgaben/Team 12/Quill_Ada_aq_5101/x": "Quill_Ada_aq_5101?"},
        {"Default group_assignsubmission_file/x": "Default group_0?"},
    ],
    ids=lambda layout: next(iter(layout)),
)
def test_a_layout_is_read_or_flagged(layout):
    assert labels(*(f"{path}.ipynb" for path in layout)) == list(layout.values())
