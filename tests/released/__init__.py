"""What released versions wrote and offered, which every later version must still honour.

v1.tar.xz holds the work of commit 3fcf126: its student editions (notebooks/) and examples/, a
made-up Canvas download/, and the course/ that it graded from that, with one manual mark, one
comment and both exports.

v2.tar.xz holds the work of commit 8faec82, on a machine set to UTC, with a made-up class. It graded
week7/ and week15/ into two course folders: berlin/ was given that time zone, and local/ was given
none. Each has a roster, deadlines, extensions, times, hand marks, a comment and a Canvas export.
Unit 15 came from mine/, with --solutions, and editions/ is its student edition.

v2_by_hand.tar.xz holds a course/ that 8faec82 graded from week15/ and mine/. One exercise is an
`Exercise` that was built by hand.

No archive is ever made again. names.txt lists each name that the user docs or the notebooks
show, followed by its arguments.
"""

import tarfile
from pathlib import Path

HERE = Path(__file__).parent


def unpack(folder, version="v1"):
    with tarfile.open(HERE / f"{version}.tar.xz") as archive:
        for member in archive:
            if member.isfile():
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder
