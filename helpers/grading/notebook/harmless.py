"""A student's text and pictures as parts of a notebook that runs nothing and loads nothing."""

import re
from collections.abc import Container, Iterable
from typing import Any

from helpers.grading.notebook import pictures

#: A space in any of these breaks the markup, and changes nothing in prose or mathematics.
_MARKUP = re.compile(
    r"!\[[\w .-]{0,80}\]\(attachment:(?P<pasted>[\w.-]{1,200})\)|<(?=[A-Za-z/!?])|\](?=[(:])"
    r"|\\(?=href|url|require|unicode|style|class|cssId)"
)
#: Every notebook viewer shows these types by itself. Some would run the scripts of an SVG file.
_NATIVE = {"image/png", "image/jpeg"}


def as_text(markdown: str, attached: Container[str] = ()) -> str:
    """The Markdown with no tag or link left in it, except for links to `attached` pictures."""

    def broken(found: re.Match[str]) -> str:
        if not found["pasted"]:
            return f"{found[0]} "
        return found[0] if found["pasted"] in attached else found[0].replace("](", "] (")

    return _MARKUP.sub(broken, markdown)


def markdown(
    source: str, attachments: pictures.Attachments, drawn: Iterable[pictures.Picture] = ()
) -> dict[str, Any]:
    """The source and attachments of a cell. A picture with no place in the text follows it."""
    source, attachments = pictures.detach(source, attachments)
    linked = {found["pasted"] for found in _MARKUP.finditer(source)}
    kept = {
        name: bundle
        for name, bundle in attachments.items()
        if name in linked and bundle.keys() <= _NATIVE and all(bundle.values())
    }
    rest = [pair for name in attachments if name not in kept for pair in attachments[name].items()]
    below = [pictures.notice(*each) or pictures.img(*each) for each in [*rest, *drawn]]
    return {"source": "\n\n".join([as_text(source, kept), *below]), "attachments": kept}


def display_data(kind: str, data: str) -> dict[str, str]:
    """The data of an output that shows a picture."""
    return {kind: data} if kind in _NATIVE else {"text/html": pictures.img(kind, data)}
