"""The class, and which of its people a submission counts for.

A submission keeps the id that its download gave it. It is matched afresh whenever it is read, so a
corrected roster corrects the whole term.
"""

import json
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace

from helpers.grading.book import store
from helpers.grading.book.submissions import Record, sounds_like_a_team
from helpers.problems import login_of

_ALSO = "in the roster's column `also`"


@dataclass(frozen=True)
class Person:
    """`others` are such as an email address or a student number, and `canvas` is Canvas's id.

    also: what the instructor says is theirs too: a submission's id, or a login that they typed.
    left: they have work in the course, but the latest roster does not list them.
    """

    login: str
    name: str = field(compare=False)
    canvas: str = field(default="", compare=False)
    others: Sequence[str] = field(default=(), compare=False)
    also: Sequence[str] = field(default=(), compare=False)
    groups: Sequence[str] = field(default=(), compare=False)
    left: bool = field(default=False, compare=False)

    @property
    def ids(self) -> list[str]:
        return [self.login, *self.others]


@dataclass(frozen=True)
class Match:
    """Several people are a team. `doubt` says why a person should look."""

    people: tuple[Person, ...] = ()
    doubt: str = ""


def plain(name: str) -> str:
    """A name without what an LMS may drop from it to make a file's name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _spellings(person: Person) -> Iterator[str]:
    """The name with the family name first or last, alone or beside the login."""
    words = person.name.replace(",", " ").split()
    for turn in range(len(words)):
        name = " ".join(words[turn:] + words[:turn])
        yield from (name, name + login_of(person.login), login_of(person.login) + name)


class _Index:
    def __init__(
        self,
        people: Iterable[Person],
        keys: Callable[[Person], Iterable[str]],
        form: Callable[[str], str],
    ) -> None:
        self.form = form
        self.found: dict[str, list[Person]] = defaultdict(list)
        for person in people:
            for key in set(map(form, keys(person))) - {""}:
                self.found[key].append(person)

    def __call__(self, text: str) -> list[Person]:
        return self.found.get(self.form(text), [])


class Roster:
    def __init__(self, people: Sequence[Person] = ()) -> None:
        self.people = list(people)
        self.named = _Index(people, _spellings, plain)
        self._also = _Index(people, lambda person: person.also, folded)
        self._group = _Index(people, lambda person: person.groups, plain)
        self._canvas = _Index(people, lambda person: [person.canvas], str)
        self._by_id = [
            _Index(people, lambda person: [person.login], folded),
            _Index(people, lambda person: person.ids, folded),
            _Index(people, lambda person: person.ids, login_of),
        ]

    def holding(self, login: str) -> list[Person]:
        """Those who have this login, or failing that such an address or number."""
        return next(filter(None, (index(login) for index in self._by_id)), [])

    def match(self, record: Record) -> Match:
        if not self.people:
            return Match()
        if told := self._also(record.student) or self._group(record.name):
            return Match(tuple(told))
        found = self._candidates(record)
        if len(found) > 1 and record.outcome:
            found = [person for person in found if _owns(person, record.outcome.login)] or found
        how = f"To say whose it is, put {record.student} {_ALSO}."
        if len(found) > 1:
            logins = " or ".join(person.login for person in found[:5])
            return Match((), f"By the roster, this could be the work of {logins}. {how}")
        if not found:
            return Match((), f"{record.name} is not on the roster. {how}")
        if sounds_like_a_team(record.name) and found != self.named(record.name):
            doubt = f"This may be a team's work, but it counts only for {found[0].login}."
            return Match(tuple(found), f"{doubt} Give the roster a column `group`.")
        return Match(tuple(found))

    def _candidates(self, record: Record) -> list[Person]:
        """An id of the LMS's decides if there is one, and otherwise the whole name."""
        named = [p for p in self.named(record.name) if not contradicts(record, p.ids)]
        if record.system == "canvas":
            if known := self._canvas(record.key):
                return known
            named = [person for person in named if not person.canvas]
        by_login = next(filter(None, map(self.holding, logins_of(record))), [])
        return by_login or named or self.named(record.known_as)

    def login_doubt(self, people: Sequence[Person], typed: str) -> str:
        """Why the login that chose a submission's problems is not to be trusted, if it is not."""
        if not typed or not people or any(_owns(person, typed) for person in people):
            return ""
        whose = f"that of {other[0].name}" if (other := self.holding(typed)) else "nobody's"
        return (
            f"The personal problem is that of the login {typed}, which is {whose} on the roster; "
            f"this student's is {people[0].login}."
        )

    def followed_by(self, people: Sequence[Person], records: Iterable[Record]) -> "Roster":
        """A new roster. It keeps those who have left, so that their work stays theirs.

        Work that now leads to a newcomer is of the same person, under a corrected login.
        """
        new, listed = Roster(people), {folded(person.login) for person in people}
        newcomers = listed - {folded(person.login) for person in self.people}
        left = {
            replace(person, left=True)
            for record in records
            if not new._also(record.student)
            and newcomers.isdisjoint(folded(p.login) for p in new.match(record).people)
            for person in self.match(record).people
            if folded(person.login) not in listed
        }
        return Roster([*people, *sorted(left, key=lambda person: person.login)])


def logins_of(record: Record) -> list[str]:
    """What the LMS gives that may be the student's login, the likeliest first."""
    if record.system == "ilias":  # Last_First_login, where each may hold underscores
        words = record.name.split("_")
        return [record.known_as, *("_".join(words[at:]) for at in range(2, len(words)))]
    return [record.key if record.lms.uses_logins else "", record.known_as]


def contradicts(record: Record, facts: Iterable[str]) -> bool:
    """Whether the LMS gave the submission an address, and these hold only other ones."""
    addresses = {login_of(text) for text in facts if "@" in text}
    return "@" in record.known_as and bool(addresses) and login_of(record.known_as) not in addresses


def _owns(person: Person, login: str) -> bool:
    return login in map(login_of, [*person.ids, *person.also])


def load(course: store.Course) -> Roster:
    return Roster(store.load(course.roster_path, lambda rows: [Person(**row) for row in rows], []))


def save(course: store.Course, roster: Roster) -> None:
    store.write(course.roster_path, json.dumps([asdict(person) for person in roster.people]))
