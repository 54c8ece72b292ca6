"""Names the channels of a result in the words of the exercise, where it has any."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from helpers.keys.forms import PAIR, Form, part_name

_OPENING = re.compile(
    r"(?:\A\s*|\b(?:[Rr]eturns?|[Gg]ives?|[Ss]imulates?|[Dd]raws?)\s+)"
    r"((?:[Tt]he|[Aa]n?|[Oo]ne|[Ww]hether|[Hh]ow many) [^.,:;({\[\n]{3,70}?)"
    r"(?:[.,:;(\n]|\Z| (?:with|mapping|as a) )"
)
_LISTED = re.compile(r"\(\s*`?(\w[\w ]{0,30}`?(?:,\s*`?\w[\w ]{0,30}`?)+)\s*\)")


@dataclass
class Channel:
    """One place in a result. `what` is like "the time of ruin".

    code:     takes the values from `result`, or is "" if no short expression does.
    depth:    how many sequences it lies within. If there is any, `what` names the outermost.
    optional: it lies within something that may be None.
    length:   it holds the length of a sequence.
    scale:    a typical size of its values, by which rounding error is told from a difference.
    """

    what: str
    code: str = ""
    labels: list[str] = field(default_factory=list)
    depth: int = 0
    optional: bool = False
    length: bool = False
    scale: float = 1.0

    @property
    def many(self) -> bool:
        """Whether one call can give many values here."""
        return self.depth > 0


def channels(form: Form, texts: list[str]) -> list[Channel]:
    """In the order in which `forms.read` gives them. `texts` describe the exercise."""
    _name_parts(form, texts)
    phrases = [found[1].strip() for text in texts for found in _OPENING.finditer(text)]
    phrase = next((p for p in phrases if p.count("`") % 2 == p.count("$") == 0), "the result")
    phrase = phrase[0].lower() + phrase[1:]
    subject = re.sub(r"^(?:an?|one) ", "the ", phrase)
    if not subject.startswith("the "):
        subject = f"the result ({phrase})"
    return list(_within(form, Channel(subject, "result"), top=True))


def _name_parts(form: Form, texts: list[str]) -> None:
    """Take the names of a tuple's parts from a text that lists as many, as in "(low, high)"."""
    record = form.parts[0] if form.kind == "sequence" else form
    if record.kind != "record" or record.names:
        return
    for text in texts:
        for found in _LISTED.finditer(text):
            names = [name.strip(" `") for name in found[1].split(",")]
            is_call = re.search(r"\w\Z", text[: found.start()])
            if len(names) == len(record.parts) and not is_call and not names[0][0].isdigit():
                record.names = names
                return


def _within(form: Form, place: Channel, top: bool = False) -> Iterator[Channel]:
    """The channels of a form that stands in this place."""
    what, code = place.what, place.code * (not form.optional)
    if form.kind == "value":
        yield replace(place, code=code * (not form.text), labels=form.labels)
        return
    if form.optional:
        yield replace(place, what=f"the indicator that {what} is not None", code="")
        place = replace(place, optional=True)
    if form.kind == "record":
        for at, part in enumerate(form.parts):
            name = part_name(form, at)
            if place.many and form.names == PAIR:
                name, pick = f"the {PAIR[at]}s of {what}", ""
            elif place.many:
                name = f"the column {name}" if form.names else name.replace("value", "column")
                pick = "" if form.keyed else f"[row[{at}] for row in {code}]"
            else:
                name = name if top else f"{name} of {what}"
                pick = f"{code}[{form.names[at] if form.keyed else at!r}]"
            yield from _within(part, replace(place, what=name, code=code and pick))
        return
    simple = code and not place.many and form.ordered and not form.parts[0].names
    listed = f"list({code})" if simple else ""
    length = f"the lengths within {what}" if place.many else f"the number of entries in {what}"
    yield replace(place, what=length, code=listed and f"len({listed})", length=True)
    inner = replace(place, code=listed, depth=place.depth + 1)
    yield from _within(form.parts[0], inner)
