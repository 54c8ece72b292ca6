"""A submission as it is shown to people: its stored cells, with the files that came with it."""

import base64
import json
import re
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

from helpers.grading.book import store
from helpers.grading.book.submissions import Record
from helpers.grading.notebook import pictures

_LARGEST_SHOWN = 20_000_000


def load(course: store.Course, record: Record) -> dict[str, Any]:
    """A picture that a written answer names is attached to that answer.

    Under "enclosed" are the `names` of all the files, and the `pictures` that no answer names,
    with `notices` in place of those that cannot be shown.
    """
    details = json.loads(course.details_path(record).read_bytes())
    photos = _photos(course, record)
    unplaced = dict(photos)
    answers = [question["work"] for question in details["questions"]]
    # Any number of added cells could name one large file, so only the first of them shows it.
    for works, available in ((answers, photos), (details["others"], unplaced)):
        for work in works:
            for name in _named_in(work, available):
                work.setdefault("attachments", {}).setdefault(name, dict([photos[name]]))
                unplaced.pop(name, None)
    names = [*record.files, *(PurePosixPath(path).name for path in record.apart)]
    shown, notices = pictures.sort_out(list(unplaced.values()))
    return details | {"enclosed": {"names": names, "pictures": shown, "notices": notices}}


def _photos(course: store.Course, record: Record) -> dict[str, pictures.Picture]:
    found = {}
    for name, place in record.files.items():
        kind, path = pictures.TYPES.get(PurePosixPath(name).suffix.lower()), course.root / place
        if kind and path.is_file() and path.stat().st_size <= _LARGEST_SHOWN:
            data = base64.b64encode(path.read_bytes()).decode()
            found[name] = kind if data else pictures.EMPTY, data
    return found


def _named_in(work: dict[str, Any], photos: dict[str, pictures.Picture]) -> list[str]:
    text = "" if work["code"] else unquote(work["source"])
    return [
        name
        for name in photos
        if re.search(
            rf"(?<![\w.-])(?<!attachment:){re.escape(PurePosixPath(name).name)}", text, re.I
        )
    ]
