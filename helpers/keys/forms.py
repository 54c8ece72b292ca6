"""The form of a function's results, and how results of that form are read as numbers.

A result is a single value, a record of a fixed number of parts, or a sequence of any length, and
these can be nested. Reading splits the results of many calls into channels, each of which holds
the numbers from one place in the form. A table, for instance, has a channel for its number of rows
and one for each column.
"""

import dataclasses
import enum
import math
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import chain, islice
from numbers import Number
from typing import Any, Literal

import numpy as np

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.run.shapes import MOST_YIELDED, NO_RETURN, WrongShape, kind_of, why_misshapen

#: Labels and infinities are read as numbers that are at least this far from 0.
SPECIAL = 2.0**960
#: The parts of one entry of a dictionary whose keys vary.
PAIR = ["key", "value"]
#: The labels of a value that is always False or True. It is read as 0 or 1.
TRUTH_VALUES = ["False", "True"]
_INFINITY = 2.0**1000
_LONGEST_RECORD = 8
_MOST_LABELS = 30
_PLAIN = {float, int, bool, np.float64, np.float32, np.int64, np.int32, np.bool_}

#: One place's values in many results: a list, or an array with a row for each value.
Items = Any


class Unreadable(Exception):
    """A model answer's results have no form. The message completes "It returns ..."."""


@dataclass
class Form:
    """`names` are the keys of a dictionary, or the field names of a record that has them.

    keyed:    the parts of a record are found by their names, and not by their order.
    optional: None may stand in this place. For a single value, so may nan.
    text:     a single value may be a label; `labels` lists them if there are few.
    ordered:  False for a set, or for a dictionary whose keys vary, which is read as pairs.
    indexed:  a table whose index has a meaning, and is read as its first columns.
    """

    kind: Literal["value", "record", "sequence"]
    parts: list["Form"] = field(default_factory=list)
    names: list[Any] = field(default_factory=list)
    keyed: bool = False
    optional: bool = False
    text: bool = False
    labels: list[str] = field(default_factory=list)
    ordered: bool = True
    indexed: bool = False

    @classmethod
    def of(cls, fields: dict[str, Any]) -> "Form":
        return cls(**{**fields, "parts": [cls.of(part) for part in fields["parts"]]})

    def without_labels(self) -> "Form":
        """The labels are the values that the model answer gave."""
        parts = [part.without_labels() for part in self.parts]
        return dataclasses.replace(self, labels=[], parts=parts)

    def wanted(self) -> str:
        if self.kind == "value":
            return "a single label" if self.text else "a single number"
        if self.kind == "record":
            listed = f", in the order ({', '.join(self.names)})" if self.names else ""
            keys = f"a dictionary with the keys {', '.join(map(repr, self.names))}"
            return keys if self.keyed else f"{len(self.parts)} values{listed}"
        if not self.ordered:
            return "a dictionary" if self.keyed else "a set"
        return "a list or an array" if self.parts[0].kind == "value" else "a list of rows"


def code_of(label: Any) -> float:
    """The number that stands for a label, for None or for nan."""
    text = label.name if isinstance(label, enum.Enum) else str(label)
    return SPECIAL * (1 + zlib.crc32(text.encode(errors="replace")))


def shown(value: float, labels: Sequence[str] = ()) -> str:
    """A number that has been read, as a message shows it."""
    if labels == TRUTH_VALUES and value in (0, 1):
        return labels[int(value)]
    if abs(value) < SPECIAL:
        return words.number(value, 4)
    known = {code_of(label): repr(label) for label in labels}
    known |= {code_of(None): "None", code_of(math.nan): "nan", _INFINITY: "inf", -_INFINITY: "-inf"}
    return known.get(value, "another label")


def kept(result: Any) -> Any:
    """The result as it is now. Iterators are run to their end, and lists are copied."""
    if type(result) in _PLAIN:
        return result
    if type(result) is tuple:
        return tuple(map(kept, result))
    if type(result) is dict:
        return {name: kept(part) for name, part in result.items()}
    if isinstance(result, Iterator):
        if len(listed := list(islice(result, MOST_YIELDED + 1))) > MOST_YIELDED:
            raise WrongShape(f"yielded over {MOST_YIELDED:,} values in one call, far too many.")
        return listed
    if dataclasses.is_dataclass(result) and not isinstance(result, type):
        return {each.name: kept(getattr(result, each.name)) for each in dataclasses.fields(result)}
    return result.copy() if isinstance(result, (list, np.ndarray)) else result


def infer(items: Items, split_text: bool, nested: bool = False) -> Form:
    """The form that all these results share. With `split_text`, varied strings are sequences."""
    if isinstance(items, np.ndarray) and items.dtype.kind in "biuf" and items.ndim == 1:
        labels = TRUTH_VALUES if items.dtype.kind == "b" and len(items) else []
        return Form("value", optional=bool(np.isnan(items).any()), labels=labels)
    present = [item for item in items if item is not None]
    kinds = {_kind(item) for item in {type(item): item for item in present}.values()}
    if len(kinds) > 1:
        raise Unreadable(f"{' in some calls and '.join(sorted(kinds))} in others")
    if kinds <= {"a single value"}:
        form = _value_form(present, split_text)
    elif kinds == {"a dictionary"}:
        form = _mapping_form(present, split_text)
    else:
        form = _sequence_form(present, split_text, nested)
    form.optional |= len(present) < len(items)
    return form


def _kind(item: Any) -> str:
    single = isinstance(item, (Number, np.bool_, str, enum.Enum)) or getattr(item, "ndim", 1) == 0
    if single and not isinstance(item, complex):
        return "a single value"
    if isinstance(item, Mapping) or _has_labels(item) and item.ndim == 1:
        return "a dictionary"
    if np.iterable(item) and not isinstance(item, (Iterator, bytes)):
        return "a sequence"
    raise Unreadable(f"a value of type {type(item).__name__}")


def _has_labels(item: Any) -> bool:
    """Whether it is a pandas object whose index is more than a numbering of its rows."""
    index = item.index if hasattr(item, "to_numpy") and hasattr(item, "iloc") else None
    return index is not None and (index.dtype.kind not in "iu" or index.name is not None)


def _value_form(items: list[Any], split_text: bool) -> Form:
    if set(map(type, items)) <= _PLAIN:
        logical = set(map(type, items)) <= {bool, np.bool_}
        return infer(np.array(items, dtype=bool if logical else float), split_text)
    labels = {getattr(x, "name", x) for x in items if isinstance(x, (str, enum.Enum))}
    if len(labels) > _MOST_LABELS and split_text and all(isinstance(x, str) for x in items):
        return Form("sequence", [_value_form([*set("".join(items))], False)])
    listed = sorted(map(str, labels)) if len(labels) <= _MOST_LABELS else []
    return Form("value", optional=any(x != x for x in items), text=bool(labels), labels=listed)


def _mapping_form(items: list[Any], split_text: bool) -> Form:
    items = [item if isinstance(item, Mapping) else item.to_dict() for item in items]
    names = list(items[0])
    fixed = all(item.keys() == items[0].keys() for item in items) and 0 < len(names) <= 40
    if fixed and all(isinstance(name, str) for name in names) and type(items[0]) is not Counter:
        parts = [infer([item[name] for item in items], split_text) for name in names]
        return Form("record", parts, names, keyed=True)
    form = Form("sequence", keyed=True, ordered=False)
    pairs = [pair for item in items for pair in _members(form, item, "")]
    parts = [infer([pair[side] for pair in pairs], False) for side in (0, 1)]
    form.parts = [Form("record", parts, PAIR)]
    return form


def _sequence_form(items: list[Any], split_text: bool, nested: bool) -> Form:
    first = items[0]
    form = Form("sequence", ordered=not isinstance(first, Set), indexed=_has_labels(first))
    rows = [_members(form, item, "") for item in items]
    length = len(rows[0])
    # A list of plain values may have any length, even if it has had only one so far.
    is_table = isinstance(first, np.ndarray) or all(
        isinstance(x, (tuple, dict)) for x in rows[0][:2]
    )
    holds_lists = not is_table and any(map(np.iterable, _unlabelled(rows[0])))
    structured = isinstance(first, tuple) or nested or holds_lists
    same = 1 < length <= _LONGEST_RECORD and all(len(row) == length for row in rows)
    if same and structured and form.ordered and not hasattr(first, "columns"):
        parts = [infer(_column(rows, at), split_text) for at in range(length)]
        return Form("record", parts, list(getattr(first, "_fields", ())))
    form.parts = [infer(_joined(rows), split_text, nested=True)]
    if hasattr(first, "columns") and form.parts[0].kind == "record":
        form.parts[0].names = [str(name) for name in _with_index(form, first).columns]
    return form


def _unlabelled(row: Items) -> list[Any]:
    return [member for member in row[:_LONGEST_RECORD] if not isinstance(member, str)]


def _column(rows: Items, at: Any) -> Items:
    return rows[:, at] if isinstance(rows, np.ndarray) else [row[at] for row in rows]


def _joined(rows: list[Items]) -> Items:
    """The members of all the sequences, in one array if they are arrays of one kind."""
    filled = [row for row in rows if len(row)]
    arrays = filled and all(type(row) is np.ndarray for row in filled)
    if arrays and len({(row.shape[1:], row.dtype.kind in "biuf") for row in filled}) == 1:
        return np.concatenate(filled)
    return list(chain.from_iterable(filled))


def _members(form: Form, item: Any, what: str) -> Items:
    """A sequence's members, as a list, a tuple or an array."""
    if form.keyed:
        if not hasattr(item, "items"):
            raise _misfit(form, item, what)
        # A count of 0 says the same as no entry.
        pairs = [(k, v) for k, v in item.items() if not (isinstance(v, Number) and v == 0)]
        return sorted(pairs, key=lambda pair: _rank(pair[0]))
    if type(item) in (list, tuple) or type(item) is np.ndarray and item.ndim:
        members = item
    elif hasattr(item, "to_numpy"):
        item = _with_index(form, item)
        names = form.parts[0].names if form.parts else []
        by_name = names and hasattr(item, "columns") and set(names) <= set(item.columns)
        members = (item[names] if by_name else item).to_numpy()
    elif isinstance(item, str) and form.parts and form.parts[0].text:
        members = list(item)
    elif np.iterable(item) and not isinstance(item, (str, Mapping)):
        members = kept(iter(item))
    else:
        raise _misfit(form, item, what)
    if form.ordered:
        return members
    if form.parts and not form.parts[0].ordered and not form.parts[0].keyed:
        members = [_members(form.parts[0], member, what) for member in members]
    return sorted(members, key=_rank)


def _with_index(form: Form, table: Any) -> Any:
    """A student may already have made the labels a column."""
    return (
        table.reset_index(allow_duplicates=True) if form.indexed and _has_labels(table) else table
    )


def _rank(member: Any) -> tuple[Any, ...]:
    if isinstance(member, Set):
        return (2, *sorted(map(_rank, member)))
    if isinstance(member, (tuple, list, np.ndarray)):
        return (2, *map(_rank, member))
    return (0, member) if isinstance(member, Number) else (1, str(member))


def _misfit(form: Form, item: Any, what: str) -> WrongShape:
    if item is None and not what:
        return WrongShape("returned None.", NO_RETURN)
    seen = f"the text {item[:30]!r}" if isinstance(item, str) else kind_of(item)
    if isinstance(item, Mapping):
        seen = f"a dictionary with the keys {words.value([*map(repr, item)])}"
    cause: Cause | None = None
    if not what and form.kind != "record" and not form.keyed:
        array: Any = None if isinstance(item, (str, Mapping)) or callable(item) else np.empty(0)
        array = np.empty(()) if isinstance(item, Number) else array
        cause = why_misshapen(item, array, int(form.kind == "sequence"))
    place = f" for {what}" if what else ""
    return WrongShape(f"returned {seen}{place}; it should be {form.wanted()}.", cause)


def read(
    form: Form, items: Items, calls: np.ndarray, strange: set[str], what: str = ""
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each channel's numbers, and the call that each came from. Raises WrongShape.

    Labels that the form does not list are added to `strange`.
    """
    if form.kind == "value":
        yield _numbers(form, items, strange, what), calls
        return
    if form.optional:
        present = np.array([item is not None for item in items], dtype=bool)
        yield present.astype(float), calls
        items, calls = [item for item in items if item is not None], calls[present]
    if form.kind == "record":
        for at, column in enumerate(_columns(form, items, what)):
            place = part_name(form, at) + f" of {what}" * bool(what)
            yield from read(form.parts[at], column, calls, strange, place)
        return
    rows = [_members(form, item, what) for item in items]
    lengths = np.array([len(row) for row in rows], dtype=int)
    yield lengths.astype(float), calls
    place = f"an entry of {what or 'the result'}"
    yield from read(form.parts[0], _joined(rows), np.repeat(calls, lengths), strange, place)


def part_name(form: Form, at: int) -> str:
    return f"`{form.names[at]}`" if form.names else f"the {ORDINALS[at]} value"


ORDINALS = "first second third fourth fifth sixth seventh eighth".split()  # noqa: SIM905


def _columns(form: Form, items: Items, what: str) -> list[Items]:
    count = len(form.parts)
    if isinstance(items, np.ndarray) and items.shape[1:2] == (count,) and not form.keyed:
        return [items[:, at] for at in range(count)]
    rows = []
    for item in items:
        named = hasattr(item, "keys") and form.names and all(name in item for name in form.names)
        if named or form.keyed and hasattr(item, "_asdict"):
            fields = item if named else item._asdict()
            row = [fields[name] for name in form.names if name in fields]
        elif form.keyed or isinstance(item, (str, Mapping, Set)) or not np.iterable(item):
            row = []
        else:
            row = _members(Form("sequence"), item, what)
        if len(row) != count:
            raise _misfit(form, item, what)
        rows.append(row)
    return [_column(rows, at) for at in range(count)]


def _numbers(form: Form, items: Items, strange: set[str], what: str) -> np.ndarray:
    if isinstance(items, np.ndarray) and items.dtype.kind in "biuf" and items.size == len(items):
        values = items.astype(float).ravel()
    else:
        try:
            plain = set(map(type, items)) <= _PLAIN
            listed = items if plain else [_number(form, item, strange, what) for item in items]
            values = np.array(listed, dtype=float)
        except OverflowError:
            raise WrongShape("returned a whole number that is too large for a float.") from None
    infinite = np.isinf(values)
    values[infinite] = np.sign(values[infinite]) * _INFINITY
    if form.optional:
        values[np.isnan(values)] = code_of(math.nan)
    return values


def _number(form: Form, item: Any, strange: set[str], what: str) -> Any:
    if isinstance(item, np.ndarray) and item.size == 1:
        item = item.item()
    if isinstance(item, (str, enum.Enum)) and form.text:
        if form.labels and (label := getattr(item, "name", item)) not in form.labels:
            strange.add(str(label)[:40])
        return code_of(item)
    if item is None and form.optional:
        return code_of(None)
    if isinstance(item, (Number, np.bool_)) and not isinstance(item, complex):
        return item
    raise _misfit(form, item, what)
