"""The zip of feedback, in the form that Canvas or Moodle uploads in bulk, or in a plain one."""

import io
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from helpers.errors import UsageError
from helpers.grading.book import store
from helpers.grading.book.status import Standing
from helpers.grading.intake.sheet import Sheet
from helpers.grading.lms import canvas, moodle
from helpers.grading.lms.grades import listing
from helpers.grading.reports import returned

BULK = ("canvas", "moodle")
_Files = dict[str, bytes]


@dataclass(frozen=True)
class Packed:
    """`standings` are the submissions whose feedback is in the zip."""

    content: bytes
    standings: list[Standing]
    description: list[str]


def form_for(standings: Sequence[Standing]) -> str:
    """That of the LMS which most of the work came from."""
    systems = [s.record.system.removesuffix("-anonymous") for s in standings if not s.missing]
    return max(sorted(set(systems)), key=systems.count, default="")


def pack(
    course: store.Course, standings: Sequence[Standing], form: str, sheet: Sheet | None
) -> Packed:
    handed_in = [standing for standing in standings if not standing.missing]
    if form == "moodle":
        names_of = moodle.feedback_names(sheet, standings)
        found = [dict.fromkeys(names_of(s), _page(course, s)) for s in handed_in]
        advice, unknown = (
            moodle.FEEDBACK,
            "they were not found in the sheet" if sheet else moodle.NO_ID,
        )
    elif form == "canvas":
        found = [_for_canvas(course, standing) for standing in handed_in]
        advice, unknown = canvas.FEEDBACK, "their work did not come from a Canvas assignment"
    else:
        found = [_plain(course, standing) for standing in handed_in]
        advice, unknown = "It has a folder for each student.", ""
    claims = Counter(name for files in found for name in files)
    packed = {name: raw for files in found for name, raw in files.items() if claims[name] == 1}
    pairs = list(zip(handed_in, found, strict=True))
    omissions = [
        listing(f"Left out, as {unknown}", [s.record.student for s, files in pairs if not files]),
        listing(
            "Left out, as they are different submissions for the same student",
            [s.record.student for s, files in pairs if files.keys() - packed.keys()],
        ),
    ]
    if not packed:
        raise UsageError(f"There is no feedback to upload. {' '.join(filter(None, omissions))}")
    included = [standing for standing, files in pairs if files.keys() & packed.keys()]
    return Packed(_zipped(packed), included, [*omissions, advice])


def _zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, raw in files.items():
            archive.writestr(name, raw)
    return content.getvalue()


def _page(course: store.Course, standing: Standing) -> bytes:
    return course.path("feedback", standing.record, ".html").read_bytes()


def _plain(course: store.Course, standing: Standing) -> _Files:
    """Work that is in doubt stays under its own id, so that it replaces nobody else's page."""
    record = standing.record
    logins = [] if standing.clashes else [store.safe_name(p.login) for p in standing.people]
    return {
        f"{to}/{record.unit}.html": _page(course, standing) for to in logins or [record.student]
    }


def _for_canvas(course: store.Course, standing: Standing) -> _Files:
    """Canvas shows the file under the name of the one handed in, so it must be of that kind."""
    record = standing.record
    if not (start := canvas.feedback_name(record)):
        return {}
    if "/" in record.filename:  # it came in a zip
        return {f"{start}.zip": _zipped({f"{record.unit}.html": _page(course, standing)})}
    return {f"{start}.ipynb": returned.notebook(course, standing).encode()}
