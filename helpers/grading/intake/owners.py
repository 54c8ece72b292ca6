"""Tells whose each file of a download is, by asking the module of each LMS."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from helpers.grading import lms
from helpers.grading.download import folders
from helpers.grading.download.files import File
from helpers.grading.download.handed import NOBODY, Handed
from helpers.grading.lms import exchange


def _by_suffix(file: File) -> str:
    return "notebook" if file.path.lower().endswith(".ipynb") else ""


def attribute(
    files: Sequence[File],
    unit_of: folders.UnitOf = _by_suffix,
    assignments: Collection[str] = (),
) -> list[Handed]:
    """A zip and a folder are read alike. The outermost part of a path that names someone counts."""
    found: dict[File, Handed] = {}
    for system in lms.modules().values():
        for handed in system.read(files):
            if handed.file not in found or handed.depth < found[handed.file].depth:
                found[handed.file] = handed
    for handed in exchange.read(files, assignments) if assignments else ():
        found.setdefault(handed.file, handed)
    rest = [file for file in files if file not in found]
    plain = folders.read(rest, unit_of)
    with_work = {handed.owner for handed in plain if unit_of(handed.file)}
    if found and len({handed.owner for handed in found.values()}) >= len(with_work):
        plain = [_beside_an_lms(handed, handed.owner in with_work) for handed in plain]
    found |= {handed.file: handed for handed in plain}
    return [found[file] for file in files]


def _beside_an_lms(handed: Handed, has_notebook: bool) -> Handed:
    """In an LMS's download, other files are its own index or sheet, or were added by hand."""
    if not has_notebook:
        return replace(handed, owner=NOBODY)
    doubt = "It is not named as the LMS names the others, so its student may also have another row."
    return replace(handed, doubt=handed.doubt or doubt)
