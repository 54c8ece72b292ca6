"""Turns a student's cells into a notebook that nbgrader accepts, and says what that took.

Afterwards every cell that nbgrader tracks is there exactly once, each test is as the unit has it
and follows a definition of its function, and nothing that the student wrote is lost.
"""

from dataclasses import dataclass, field, replace

from helpers.course import handed_out, prose
from helpers.course.editions import CHECK_PREFIX, STUDENT_CELL
from helpers.grading.notebook import lacking, numbering
from helpers.grading.notebook.ipynb import Cell
from helpers.grading.notebook.units import MARK_LINE, Unit, defined_in, role_of


@dataclass(eq=False)
class Piece:
    """A cell of the repaired notebook. `place` is the index of the unit's cell that it stands for.

    A piece is `own` if the student wrote or changed it. One that is not, and has no place, is from
    another edition or another unit. One that is `missing` only stands in for a deleted cell.
    """

    cell: Cell
    place: int | None = None
    own: bool = True
    missing: bool = False


@dataclass
class Repaired:
    pieces: list[Piece]
    notes: list[str] = field(default_factory=list)


def repair(cells: list[Cell], unit: Unit) -> Repaired:
    mender = _Mender(cells, unit)
    steps = (
        ("test", mender.restore),
        ("fixed", mender.restore),
        ("answer", mender.find_answer),
        ("written", mender.find_written),
    )
    for role, step in steps:
        for place, cell in enumerate(unit.edition.cells):
            if role_of(cell) == role:
                step(place)
    mender.add_missing()
    mender.put_tests_after_answers()
    return Repaired(mender.pieces, list(dict.fromkeys(mender.notes)))


def _statements(source: str) -> list[str]:
    lines = (line.rstrip() for line in source.splitlines())
    return [line for line in lines if line and not line.lstrip().startswith("#")]


def _text(cell: Cell) -> tuple[bool, str]:
    return cell.code, cell.source.strip() if cell.code else prose.common(cell.source)


def _heading(cell: Cell) -> str:
    return "" if cell.code or not cell.source.startswith("#") else cell.source.partition("\n")[0]


class _Mender:
    def __init__(self, cells: list[Cell], unit: Unit) -> None:
        self.unit = unit
        self.given = numbering.as_cells(unit.edition.cells)
        self.lacking = {cell.removeprefix(CHECK_PREFIX) for cell in lacking.questions(cells, unit)}
        self.pieces = self.lesson_pieces(numbering.renamed(cells, self.given))
        self.notes: list[str] = []
        self.stripped = not any(cell.grade_id for cell in cells)
        if self.stripped:
            self.notes.append("The cells had lost their metadata; answers were found by name.")

    def lesson_pieces(self, cells: list[Cell]) -> list[Piece]:
        """The cells as pieces, with the lesson's in their places, even if its prose has changed."""
        lesson = [at for at, cell in enumerate(self.unit.edition.cells) if role_of(cell) is None]
        by_text = {_text(self.given[at]): at for at in lesson}
        by_id = {self.given[at].id: at for at in lesson if self.given[at].id}
        by_heading = {_heading(self.given[at]): at for at in lesson if _heading(self.given[at])}
        pieces = []
        for cell in cells:
            place = by_text.get(_text(cell))
            known = cell.handed_out or handed_out.digest(cell.source) in self.unit.handed_out
            own = place is None and not known
            same = by_id.get(cell.id, by_heading.get(_heading(cell)))
            if place is None and same is not None:
                old_prose = known and not (cell.code or cell.grade_id or self.given[same].code)
                place = same if old_prose or (cell.code and cell.id == STUDENT_CELL) else None
            pieces.append(Piece(cell, place, own))
        return pieces

    def note(self, text: str) -> None:
        self.notes.append(text)

    def free(self) -> list[Piece]:
        return [piece for piece in self.pieces if piece.place is None]

    def claims(self, piece: Piece, place: int) -> bool:
        cell, given = piece.cell, self.given[place]
        if cell.grade_id:
            return cell.grade_id == given.grade_id
        return bool(cell.id) and cell.id == given.id

    def untouched(self, piece: Piece, place: int) -> bool:
        given = self.given[place]
        if not piece.own and self.claims(piece, place):
            return True
        if given.code:
            return _statements(piece.cell.source) == _statements(given.source) != []
        return prose.common(piece.cell.source) == prose.common(given.source)

    def settle(self, piece: Piece, place: int) -> None:
        piece.place, piece.own = place, not self.untouched(piece, place)
        if piece.cell.code != self.given[place].code:
            piece.cell = replace(piece.cell, code=self.given[place].code)
            self.note(f"The cell of {self.given[place].grade_id} was of the wrong type.")

    def restore(self, place: int) -> None:
        """Put a locked cell back as it was. What the student added to it is kept above it."""
        given = self.given[place]
        name = given.grade_id.removeprefix(CHECK_PREFIX)
        copies = [
            piece
            for piece in self.free()
            if self.claims(piece, place)
            or self.untouched(piece, place)
            or ((line := MARK_LINE.fullmatch(piece.cell.source.strip())) and line["name"] == name)
        ]
        if len(copies) > 1:
            self.note(f"A copy of the test cell of {name} was dropped.")
        for piece in copies:
            restored = [Piece(given, place, own=False)] if piece is copies[0] else []
            if piece.own and (added := self.added_to(piece, place)):
                kept = replace(piece.cell, source=added, id="", grade_id="", passed=())
                restored.insert(0, Piece(kept))
            was_asked = self.untouched(piece, place) or not piece.own
            if not was_asked or piece.cell.code != given.code:
                self.note(f"The test cell of {name} was edited, and has been restored.")
            at = self.pieces.index(piece)
            self.pieces[at : at + 1] = restored

    def added_to(self, piece: Piece, place: int) -> str:
        given = self.given[place].source.splitlines()
        lines = MARK_LINE.sub("", piece.cell.source).splitlines()
        return "\n".join(line for line in lines if line not in given).strip("\n")

    def find_answer(self, place: int) -> None:
        """The last definition above the exercise's test, or else the last of all."""
        name = self.given[place].grade_id
        claimed = [p for p in self.free() if self.claims(p, place) or self.untouched(p, place)]
        for piece in claimed:  # a stub with only comments added is no answer, but they are kept
            if (
                piece.own
                and self.untouched(piece, place)
                and (added := self.added_to(piece, place))
            ):
                self.pieces.insert(self.pieces.index(piece) + 1, Piece(Cell(True, added)))
        attempts = self.definitions(name, place)
        attempts = [p for p in attempts if p in self.above_test(name)] or attempts
        if not attempts:  # an answer cell may have been turned into Markdown by a stray key
            attempts = [piece for piece in claimed if not self.untouched(piece, place)]
        # One cell may define several answers; it stays the cell of the one that it was made for.
        others = {cell.grade_id for cell in self.given} - {name, ""}
        usable = [p for p in attempts if p.place is None and p.cell.grade_id not in others]
        if attempts and not set(attempts) & set(claimed) and not self.stripped:
            self.note(f"{name} was answered outside its own cell.")
        elif len(claimed) > 1:
            self.note(f"The cell of {name} was copied.")
        if found := [piece for piece in usable if piece in claimed] or usable or claimed:
            self.settle(found[-1], place)
        for piece in claimed:
            if piece.place is None and self.untouched(piece, place):
                self.pieces.remove(piece)
            elif piece.place == place and attempts and not piece.own:
                piece.cell = self.pointer(place)

    def above_test(self, name: str) -> list[Piece]:
        tests = [
            at
            for at, piece in enumerate(self.pieces)
            if piece.place is not None and piece.cell.grade_id == CHECK_PREFIX + name
        ]
        return self.pieces[: tests[0]] if tests else self.pieces

    def definitions(self, name: str, place: int) -> list[Piece]:
        return [
            piece
            for piece in self.pieces
            if piece.own
            and piece.cell.code
            and name in defined_in(piece.cell.source)
            and not self.untouched(piece, place)
        ]

    def pointer(self, place: int) -> Cell:
        """Stands in for an empty answer cell, whose stub would undo the answer given elsewhere."""
        return Cell(True, f"# {self.given[place].grade_id} is defined in another cell.")

    def find_written(self, place: int) -> None:
        """The last copy that says something, or else the student's text after the question."""
        if (name := self.given[place].grade_id) in self.lacking:
            return
        claimed = [piece for piece in self.free() if self.claims(piece, place)]
        said = [p for p in claimed if p.cell.source.strip() and not self.untouched(p, place)]
        if len(claimed) > 1:
            self.note(f"The cell of {name} was copied; the last answer counts.")
        nearby = [
            piece
            for piece in self.after_question(place)
            if piece.cell.code == self.given[place].code
            and (piece.own or self.untouched(piece, place))
        ]
        if not said:
            said = [p for p in nearby if p.cell.source.strip() and not self.untouched(p, place)][:1]
            if said and not self.stripped:
                self.note(f"{name} was answered in a new cell.")
        if found := said or claimed or nearby:
            self.settle(found[-1], place)

    def after_question(self, place: int) -> list[Piece]:
        found, inside = [], False
        for piece in self.pieces:
            if piece.place is not None:
                inside = piece.place == place - 1
            elif inside:
                found.append(piece)
        return found

    def add_missing(self) -> None:
        for place, given in enumerate(self.given):
            role = role_of(self.unit.edition.cells[place])
            if role is None or any(piece.place == place for piece in self.pieces):
                continue
            earlier = [
                (piece.place, at)
                for at, piece in enumerate(self.pieces)
                if piece.place is not None and piece.place < place
            ]
            elsewhere = role == "answer" and self.definitions(given.grade_id, place)
            piece = Piece(self.pointer(place) if elsewhere else given, place, own=False)
            self.pieces.insert(max(earlier)[1] + 1 if earlier else len(self.pieces), piece)
            name = given.grade_id.removeprefix(CHECK_PREFIX)
            kind = "test cell" if role == "test" else "cell"
            if name not in self.lacking:
                self.note(f"The {kind} of {name} was missing, and has been restored.")

    def put_tests_after_answers(self) -> None:
        places = {cell.grade_id: place for place, cell in enumerate(self.given)}
        for name in self.unit.points:
            test = next(p for p in self.pieces if p.place == places[CHECK_PREFIX + name])
            answers = self.definitions(name, places[name])
            answers = answers or [piece for piece in self.pieces if piece.place == places[name]]
            if not set(answers) & set(self.above_test(name)):
                self.pieces.remove(test)
                self.pieces.insert(self.pieces.index(answers[-1]) + 1, test)
