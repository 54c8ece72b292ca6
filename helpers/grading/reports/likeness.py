"""similar.csv, the class report's section on answers that are alike, and a page for each unit.

A unit is compared again only when its submissions, its notebooks or the method have changed.
"""

import csv
import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from markupsafe import Markup

from helpers.grading import similar
from helpers.grading.book import store
from helpers.grading.book.status import Standing
from helpers.grading.book.submissions import Record
from helpers.grading.notebook.units import digest
from helpers.grading.reports import pages, spreadsheets
from helpers.grading.similar import evidence, handout, pairs, works
from helpers.grading.similar.pairs import MODEL, Pair

_TABLE, _PAGES = "similar.csv", "similar"
_COLUMNS = "unit,student,other,evidence,threshold,cluster,questions,note"
_CAUTION = "A reason to look, not proof."
_SAME_FILE = "They handed in the same file, as a group would."
#: For each unit: the clusters in the report, and about how many answers its own page compares.
_IN_REPORT, _ON_PAGE = 5, 300
#: The report lists this many of a cluster's pairs.
_PAIRS_IN_REPORT = 10
_LONGEST_SHOWN = 4_000


def write(course: store.Course, standings: Sequence[Standing]) -> Markup:
    """Write the table and the pages, and return the report's section."""
    graded = defaultdict(list)
    for standing in standings:
        if standing.marks and standing.record.original:
            graded[standing.record.unit].append(standing)
    units = [_findings(course, unit, found) for unit, found in graded.items()]
    for stored in _memory(course).glob("*.json"):
        if stored.stem not in graded:
            course.files.remove(course.root / _PAGES / f"{stored.stem}.html")
            stored.unlink()
    rows = [row for unit in units for row in unit["rows"]]
    course.files.write(course.root / _TABLE, spreadsheets.encode([_COLUMNS.split(","), *rows]))
    return Markup(_render("similar_section.html", units=units)) if units else Markup()


def count(course: store.Course) -> int:
    """How many pairs were listed when the reports were last written."""
    with suppress(FileNotFoundError), (course.root / _TABLE).open(encoding="utf-8-sig") as file:
        return sum(1 for _ in csv.DictReader(file))
    return 0


def _render(template: str, **matter: Any) -> str:
    return pages.templates().get_template(template).render(MODEL=MODEL, **matter)


def _memory(course: store.Course) -> Path:
    return course.log_path.with_name("similar")


@cache
def _method() -> bytes:
    here = Path(__file__)
    templates = here.parent.glob("templates/similar*")
    files = [here, *templates, *Path(similar.__file__).parent.glob("*.py")]
    return digest(path.read_bytes() for path in sorted(files)).encode()


def _findings(course: store.Course, unit: str, standings: list[Standing]) -> dict[str, Any]:
    """What the table and the report say of a unit. Its own page is written if that is new."""
    source = course.root / "source" / unit / f"{unit}.ipynb"
    notebooks = [
        path.read_bytes() for path in (source, course.release_path(unit)) if path.is_file()
    ]
    records = works.one_for_each_group(standings)
    handed = [(r.student, r.original, r.outcome and r.outcome.answers) for r in records]
    key = digest([_method(), *notebooks, repr((len(standings), handed)).encode()])
    stored, page = _memory(course) / f"{unit}.json", course.root / _PAGES / f"{unit}.html"
    with suppress(OSError, ValueError, KeyError, TypeError):
        found = json.loads(stored.read_bytes())
        if found["key"] == key and not found["unread"] and (page.is_file() or not found["rows"]):
            return dict(found)
    found = _compare(course, unit, records, source) | {"shared": len(standings) - len(records)}
    if found["rows"]:
        course.files.write(page, _render("similar.html", unit=found))
    else:
        course.files.remove(page)
    found["clusters"] = [_in_brief(cluster) for cluster in found["clusters"][:_IN_REPORT]]
    store.write(stored, json.dumps(found | {"key": key}))
    return found


def _in_brief(cluster: dict[str, Any]) -> dict[str, Any]:
    """Each pair keeps its own evidence, but only the strongest keeps an answer to compare."""
    listed = cluster["pairs"][:_PAIRS_IN_REPORT]
    brief = [
        pair | {"answers": pair["answers"][:1] if pair is listed[0] else []} for pair in listed
    ]
    return cluster | {"pairs": brief}


def _compare(
    course: store.Course, unit: str, records: list[Record], source: Path
) -> dict[str, Any]:
    edition = works.cells_of(course.release_path(unit))
    given = handout.given_with(edition)
    read = {record.student: works.answers_of(course, record, edition) for record in records}
    answers = {student: found for student, found in read.items() if found is not None}
    model = works.model_answers(works.cells_of(source), {q for a in answers.values() for q in a})
    clusters = pairs.clusters(answers, model, given)
    files = {record.student: works.file_of(record) for record in records}
    everyone = answers | {MODEL: model}
    shown = [_one_for_each_member(cluster) for cluster in clusters]
    each = max(_ON_PAGE // max(sum(map(len, shown)), 1), 1)

    def note(pair: Pair) -> str:
        return _SAME_FILE if files[pair.student] == files.get(pair.other) else ""

    def row(pair: Pair, cluster: int) -> list[str]:
        needed = evidence.threshold(len(answers), with_model=pair.other == MODEL)
        return [
            *(unit, pair.student, pair.other, f"{pair.evidence:.0f}", str(needed), str(cluster)),
            *("; ".join(pair.questions), f"{note(pair)} {_CAUTION}".strip()),
        ]

    def side_by_side(pair: Pair) -> dict[str, Any]:
        compared = []
        for question in list(pair.questions)[:each]:
            cells = everyone[pair.student][question], everyone[pair.other][question]
            sides = [_cut(pairs.highlighted(*order, given)) for order in (cells, cells[::-1])]
            compared.append({"question": question, "code": cells[0].code, "sides": sides})
        return vars(pair) | {"evidence": pair.evidence, "note": note(pair), "answers": compared}

    return {
        "name": unit,
        "compared": len(answers),
        "unread": [student for student in read if student not in answers],
        "threshold": evidence.threshold(len(answers)),
        "cluster_count": len(clusters),
        "clusters": [
            {
                "members": _members(cluster),
                "pair_count": len(cluster),
                "pairs": [side_by_side(pair) for pair in chosen],
            }
            for cluster, chosen in zip(clusters, shown)
        ],
        "rows": [
            row(pair, number) for number, cluster in enumerate(clusters, 1) for pair in cluster
        ],
    }


def _members(cluster: list[Pair]) -> list[str]:
    names = {name for pair in cluster for name in (pair.student, pair.other)}
    return sorted(names, key=lambda name: (name != MODEL, name.casefold()))


def _one_for_each_member(cluster: list[Pair]) -> list[Pair]:
    """Each student's strongest pair."""
    best: dict[str, int] = {}
    for at, pair in enumerate(cluster):
        best.setdefault(pair.student, at)
        best.setdefault(pair.other, at)
    return [cluster[at] for at in sorted(set(best.values()))]


def _cut(runs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    kept, room = [], _LONGEST_SHOWN
    for text, level in runs:
        kept.append((text[:room], level))
        if (room := room - len(text)) < 0:
            return [*kept, ("\n[cut]", "")]
    return kept
