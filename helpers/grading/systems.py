"""The list of LMSs. To add one, write `lms/NAME.py` and give it a row in `SYSTEMS`.

A row holds what the rest of grading must know about an LMS's ids and times. Its module holds its
file formats; `helpers.grading.lms` says which functions that needs.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class System:
    """An LMS. Its `name` is that of its module, and the `system` of the submissions from it.

    takes_grades:    its module writes a file of grades; `takes_feedback`, a zip for a bulk upload.
    uses_logins:     it knows a student by a login or a name, and not by a number of its own.
    renumbers:       a student has a new number in each assignment, which a group may have too.
    time_format:     its attempts are numbered by their time, in this form; `in_utc`, if that is so.
    keeps_attempts:  a download holds every attempt, so a later one may be seen to lack a notebook.
    dates_downloads: the date of each file is that of the download.
    deducts:         it may have a late policy of its own, which applies to an imported grade.
    times_advice:    what to do if a download gives no times of hand-in.
    """

    name: str
    takes_grades: bool = False
    takes_feedback: bool = False
    uses_logins: bool = False
    renumbers: bool = False
    time_format: str = ""
    in_utc: bool = False
    keeps_attempts: bool = False
    dates_downloads: bool = False
    deducts: bool = False
    times_advice: str = "Give them with --times."


#: Each is asked in turn whether it recognises a file, so the most distinctive names come first.
SYSTEMS = (
    System(
        "moodle",
        takes_grades=True,
        takes_feedback=True,
        renumbers=True,
        dates_downloads=True,
        times_advice="Moodle has them in the grading worksheet: give that with --times.",
    ),
    System(
        "blackboard",
        takes_grades=True,
        uses_logins=True,
        time_format="%Y%m%d%H%M%S",
        keeps_attempts=True,
    ),
    System("brightspace", takes_grades=True, time_format="%Y%m%d%H%M", keeps_attempts=True),
    System("sakai", uses_logins=True, time_format="%Y%m%d%H%M%S", in_utc=True),
    System("exchange", uses_logins=True),
    System(
        "canvas",
        takes_grades=True,
        takes_feedback=True,
        deducts=True,
        times_advice="Canvas gives none: let its own late policy deduct, or use --times.",
    ),
    System("ilias"),
)


def named(name: str) -> System:
    """The system of a submission. Work from a plain folder has the name "", and goes by logins."""
    listed = (system for system in SYSTEMS if system.name == name)
    return next(listed, System(name, uses_logins=not name))
