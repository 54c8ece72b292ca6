"""A column of cells, and the convention that all of them are written in.

A cell such as 1.234 or 01/02/2024 has several readings, one for each convention that fits it. The
other cells of the column must settle which convention holds. If they do not, the column is refused.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helpers.arguments import Floats

Indices = NDArray[np.intp]

DECIMALS = (".", ",")
_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none"}
_NUMBER = {
    decimal: re.compile(
        r"[+-]?(?=[.,]?\d)"
        rf"(\d*|[1-9]\d{{0,2}}([{grouping} '’]\d{{3}})+)([{decimal}]\d*)?([eE][+-]?\d+)?"
    )
    for decimal, grouping in (".,", ",.")
}
_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_SHAPE = str.maketrans("0123456789\1", "11111111110")


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def as_number(text: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    marks = [mark for mark in DECIMALS if _NUMBER[mark].fullmatch(text)]
    return {mark: float(text.translate(_PLAIN[mark])) for mark in marks}


def check_option(name: str, value: str | None, allowed: Collection[str]) -> None:
    if value is not None and value not in allowed:
        raise ValueError(f"{name} must be one of {allowed}, not {value!r}")


def distinct(texts: Sequence[str] | NDArray[Any]) -> tuple[list[str], Indices]:
    """The different texts in the order of their first appearance, and which one each row has."""
    import pandas as pd

    codes, found = pd.factorize(np.asarray(texts, dtype=object))
    return found.tolist(), codes


@dataclass(frozen=True)
class Column:
    """The text and the line of each cell, and the separator of the file that they come from."""

    texts: NDArray[Any]
    lines: Indices
    separator: str

    def __getitem__(self, rows: NDArray[Any] | slice) -> "Column":
        return Column(self.texts[rows], self.lines[rows], self.separator)

    def holding(self, texts: Sequence[str]) -> "Column":
        return replace(self, texts=np.array(texts, dtype=object))

    @cached_property
    def shapes(self) -> tuple[list[str], Indices]:
        """The `distinct` texts once each digit but a leading zero is 1. They are usually few."""
        joined = "\0".join(["", *self.texts.tolist()]).replace("\x000", "\0\1")
        return distinct(joined.translate(_SHAPE).split("\0")[1:])

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        """Which cells pass a test that depends only on their shape."""
        shapes, codes = self.shapes
        return np.array([bool(test(shape)) for shape in shapes])[codes]

    def rewritten(self, change: Callable[[str], str]) -> "Column":
        """The column after a change, which is applied only if it alters the shape of some cell."""
        if all(change(shape) == shape for shape in self.shapes[0]):
            return self
        texts, codes = distinct(self.texts)
        return replace(self, texts=np.array(list(map(change, texts)), dtype=object)[codes])

    def is_numbers(self) -> bool:
        """Whether most of the cells are plain numbers."""
        return self.where(as_number).mean() > 0.5

    def refusal(self, row: int | np.integer, cause: str) -> ValueError:
        """An error that names a cell's line, and has its text in place of {} in the cause."""
        text = repr(self.texts[row][:80])
        return ValueError(f"line {self.lines[row]}: {cause.replace('{}', text, 1)}")

    def refuse(self, wrong: NDArray[np.bool_], cause: str) -> None:
        """Raise the `refusal` of the first wrong cell, if there is one."""
        if wrong.any():
            raise self.refusal(wrong.argmax(), cause)

    def conventions(
        self, codes: Indices, readings: Sequence[Mapping], option: str, given: str | None, form: str
    ) -> list[str]:
        """The conventions that fit every cell. Row i has the readings `readings[codes[i]]`."""
        fitting = [given] if given else list(readings[0])
        for code, reading in enumerate(readings):
            if not reading:
                hint = "" if code else "; if it is the header, pass it as column="
                self.refuse(codes == code, f"cannot read {{}} as {form}{hint}")
            if not reading.keys() & fitting:
                source = "as given" if given else "as the lines above it do"
                self.refuse(codes == code, f"{{}} does not fit {option}={fitting[0]!r}, {source}")
            fitting = [convention for convention in fitting if convention in reading]
        return fitting

    def only_result(self, results: Mapping[str, NDArray[Any]], option: str, doubt: str) -> Floats:
        """The values, provided that every convention that fits gives the same ones."""
        first, *others = results.values()
        fixes = " or ".join(f'{option}="{convention}"' for convention in results)
        for other in others:
            self.refuse(first != other, f"in {{}} {doubt}; pass {fixes}")
        return first

    def only_number(self, results: Mapping[str, Floats]) -> Floats:
        """As `only_result`. Where commas separate the cells, a point is a decimal point."""
        if self.separator == "," and "." in results and not self.where(lambda s: "," in s).any():
            return results["."]
        doubt = "it is ambiguous whether the mark sets off decimals or thousands"
        return self.only_result(results, "decimal", doubt)

    def numbers(self, decimal: str | None) -> Floats:
        shapes, codes = self.shapes
        form, results = "a plain number, like most of the rows", {}
        for mark in self.conventions(codes, list(map(as_number, shapes)), "decimal", decimal, form):
            plain = self.rewritten(methodcaller("translate", _PLAIN[mark]))
            results[mark] = plain.texts.astype(float)
            self.refuse(np.isinf(results[mark]), "{} is too large")
        return self.only_number(results)
