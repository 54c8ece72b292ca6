"""Problems that differ by student. See docs/problems.md; `problem.py` has the way in."""

import unicodedata
from numbers import Integral

from helpers.errors import UsageError

#: Each kind of problem, and the function that it asks for.
FUNCTIONS = {
    "inversion": "sample_by_inversion",
    "rejection": "sample_by_rejection",
    "chain": "simulate_chain",
    "arrivals": "simulate_arrivals",
    "system": "simulate_system",
}
#: The login whose problems the solutions work, and the website shows.
EXAMPLE_LOGIN = "example"
#: In the assignment "week3 like hw3", that login keeps its problem of hw3, and so its model answer.
LIKE = " like "
#: In "hw3, term 2027", that login keeps its problem too, and every other gets a new one.
TERM = ", term "


def login_of(text: str | int) -> str:
    """The form of a login that chooses its problems: no case, outer spaces or email domain."""
    if isinstance(text, bool) or not isinstance(text, (str, Integral)):
        raise UsageError(f'A login is text in quotes, such as "ab123"; got {text!r}.')
    folded = unicodedata.normalize("NFKC", str(text)).casefold()
    # Folding can undo the normal form, and a login must come through a second time unchanged.
    login = unicodedata.normalize("NFKC", folded).strip()
    return login.partition("@")[0].strip() or login
