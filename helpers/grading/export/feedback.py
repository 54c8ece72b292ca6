"""The zip of feedback, in the form that an LMS uploads in bulk, or in a plain one."""

import io
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from helpers.errors import UsageError
from helpers.grading import lms
from helpers.grading.book import store
from helpers.grading.book.status import Standing
from helpers.grading.export.grades import listing
from helpers.grading.reports import returned
from helpers.grading.sheets.sheet import Sheet
from helpers.grading.systems import System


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
    course: store.Course, standings: Sequence[Standing], form: System, sheet: Sheet | None
) -> Packed:
    handed_in = [standing for standing in standings if not standing.missing]
    if form.takes_feedback:
        upload = lms.modules()[form.name].feedback(sheet, standings)
    else:
        upload = lms.Upload(_plain_names, "It has a folder for each student.")
    found = [{name: _file(course, s, name) for name in upload.names_of(s)} for s in handed_in]
    claims = Counter(name for files in found for name in files)
    packed = {name: raw for files in found for name, raw in files.items() if claims[name] == 1}
    pairs = list(zip(handed_in, found, strict=True))
    omissions = [
        listing(
            f"Left out, as {upload.unknown}", [s.record.student for s, files in pairs if not files]
        ),
        listing(
            "Left out, as they are different submissions for the same student",
            [s.record.student for s, files in pairs if files.keys() - packed.keys()],
        ),
    ]
    if not packed:
        raise UsageError(f"There is no feedback to upload. {' '.join(filter(None, omissions))}")
    included = [standing for standing, files in pairs if files.keys() & packed.keys()]
    return Packed(_zipped(packed), included, [*omissions, upload.advice])


def _zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, raw in files.items():
            archive.writestr(name, raw)
    return content.getvalue()


def _file(course: store.Course, standing: Standing, name: str) -> bytes:
    """The feedback in the form that the suffix of `name` asks for."""
    if name.endswith(".ipynb"):
        return returned.notebook(course, standing).encode()
    page = course.path("feedback", standing.record, ".html")
    return _zipped({page.name: page.read_bytes()}) if name.endswith(".zip") else page.read_bytes()


def _plain_names(standing: Standing) -> list[str]:
    """Work that is in doubt stays under its own id, so that it replaces nobody else's page."""
    record = standing.record
    logins = [] if standing.clashes else [store.safe_name(p.login) for p in standing.people]
    return [f"{to}/{record.unit}.html" for to in logins or [record.student]]
