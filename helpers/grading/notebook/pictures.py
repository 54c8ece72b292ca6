"""Finds the pictures in a notebook's text and saved outputs, in whatever form they were put there.

A picture is a media type and its data in base 64, encoded afresh so that it can hold no markup.
It is only ever shown in an <img> element, where a browser runs no script and loads nothing, even
for an SVG file. Whatever cannot be shown in that way is described in a notice.
"""

import base64
import re
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import unquote, unquote_to_bytes

Picture = tuple[str, str]
#: As in a notebook: each name has a media type, and each type has its data.
Attachments = dict[str, dict[str, str]]

SVG = "image/svg+xml"
#: The type of a file that has no bytes, whatever its name says.
EMPTY = "inode/x-empty"
#: The types that every browser shows, by the suffix of a file, in order of preference.
TYPES = {
    ".gif": "image/gif",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".svg": SVG,
    ".webp": "image/webp",
    ".avif": "image/avif",
    ".bmp": "image/bmp",
}

#: Base 64 may be broken into lines of equal length, as it is in an email.
_EMBEDDED = re.compile(
    r"data:(?P<type>[\w.+-]{1,40}/[\w.+-]{1,80})(?:;[\w-]+=[\w-]+)?;base64,\s*"
    r"(?P<base64>(?:[\w+/]{60,76}\n)*+[\w+/=%]*)"
    r"|data:image/svg\+xml[\w;=-]{0,30},(?P<quoted>%3C(?:(?!data:)[^\s\"])*svg%3E)"
    r"|(?P<address>data:image/svg\+xml[\w;=-]{0,30},)?"
    r"(?P<svg><svg\b(?:[^<]++|<(?!/?svg\b))*+</svg>)",
    re.IGNORECASE | re.ASCII,
)
_ACTIVE = re.compile(r"<(?:script|iframe|canvas|video|audio|object|embed)\b", re.IGNORECASE)
_IMG = re.compile(r"<img\b[^<>]*>", re.IGNORECASE)
_SRC = re.compile(r"""\ssrc\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))""", re.IGNORECASE)
_TEXT = re.compile(r"text/\w+|application/json|application/vnd\.google\.colab.*|.*dataresource.*")
#: What to call an output, by a word in its media type or its HTML. The first that fits is used.
_NAMES = {
    "plotly": "a Plotly figure",
    "vega": "an Altair or Vega chart",
    "holoviews": "a HoloViews figure",
    "bokeh": "a Bokeh figure",
    "jupyter.widget": "a widget",
    "application/pdf": "a PDF figure",
    "animation": "an animation",
    "<video": "a video",
}


def picture(kind: str, data: str) -> Picture:
    """From a type and data as a notebook holds them. The data are "" if they are damaged."""
    kind = re.sub(r"[^\w/.+-]", "", kind.lower()).replace("image/jpg", "image/jpeg")[:120]
    if kind == SVG and "<" in data:
        # HTML does not need the namespace, but a file of its own does.
        if "xmlns=" not in data:
            data = data.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
        return kind, base64.b64encode(data.strip().encode()).decode()
    with suppress(ValueError):
        return kind, base64.b64encode(base64.b64decode(data + "==")).decode()
    return kind, ""


def best(bundle: Mapping[str, str]) -> Picture | None:
    """One form of a picture that may be given in several, if possible one that can be shown."""
    kinds = [*(kind for kind in TYPES.values() if kind in bundle), *bundle]
    return picture(kinds[0], bundle[kinds[0]]) if kinds else None


def notice(kind: str, data: str) -> str:
    """Why this picture cannot be shown, or "" if it can."""
    if kind == EMPTY:
        return "[A picture was handed in, but its file is empty (0 bytes).]"
    if kind not in TYPES.values():
        return f"[The notebook holds a file of the type {kind} here, which cannot be shown.]"
    return "" if data else "[The notebook holds a picture here, but its data are damaged.]"


def is_on_the_web(address: str) -> bool:
    return bool(re.match(r"(?:https?:|ftp:)?//", address, re.IGNORECASE))


def link_notice(address: str) -> str:
    if is_on_the_web(address):
        return f"[A picture on the web is linked here. It has not been loaded: {address[:300]}]"
    return f"[A picture is linked here, but the notebook does not hold it: {address[:300]}]"


def img(kind: str, data: str) -> str:
    return f'<img src="data:{kind};base64,{data}" alt="A picture from the notebook">'


def split_at_img_tags(html: str) -> list[tuple[str, str | None]]:
    """Each stretch of the HTML, with the address of the <img> tag that follows it, if one does."""
    sources = [_SRC.search(tag) for tag in _IMG.findall(html)]
    addresses = ["".join(found.groups("")) if found else "" for found in sources]
    return list(zip(_IMG.split(html), [*addresses, None]))


def detach(text: str, attachments: Attachments) -> tuple[str, Attachments]:
    """The text and its attachments, after each picture written into the text has become one."""
    attachments = dict(attachments)

    def attach(found: re.Match[str]) -> str:
        if found["type"]:
            kind, data = picture(found["type"], unquote(found["base64"]))
        elif found["quoted"]:
            kind, data = SVG, base64.b64encode(unquote_to_bytes(found["quoted"])).decode()
        else:
            kind, data = picture(SVG, unquote(found["svg"]) if found["address"] else found["svg"])
        name = f"embedded-{len(attachments) + 1}"
        while name in attachments:
            name += "-"
        attachments[name] = {kind: data}
        is_element = found["svg"] and not found["address"]
        return f"![](attachment:{name})" if is_element else f"attachment:{name}"

    return _EMBEDDED.sub(attach, text), attachments


def without_embedded(text: str) -> str:
    return _EMBEDDED.sub("", text)


def in_output(bundle: Mapping[str, str]) -> tuple[list[Picture], list[str]]:
    """The pictures in one saved output, and a notice for each thing that cannot be shown."""
    html = bundle.get("text/html", "") + bundle.get("text/markdown", "")
    others = [kind for kind in bundle if not _TEXT.fullmatch(kind)]
    if bundle.keys() & TYPES.values():
        return sort_out([found] if (found := best(bundle)) else [])
    # A check's card has a picture that is not the student's. Colab adds scripts to every table.
    if not others and ("simcourse-card" in html or 'class="dataframe"' in html):
        return [], []
    if others or _ACTIVE.search(html):
        evidence = " ".join([*others, html]).lower()
        names = (name for word, name in _NAMES.items() if word in evidence)
        name = next(names, "an interactive figure or another output")
        return [], [f"[This cell showed {name}, which can be seen only in the original notebook.]"]
    html, found_in_html = detach(html, {})
    shown, notices = sort_out([pair for each in found_in_html.values() for pair in each.items()])
    links = [address for _, address in split_at_img_tags(html) if address]
    links += re.findall(r"!\[[^][]*\]\(([^()\s]+)", html)
    return shown, notices + [link_notice(a) for a in links if not a.startswith("attachment:")]


def sort_out(found: list[Picture]) -> tuple[list[Picture], list[str]]:
    """Those that can be shown, and a notice for each of the others."""
    notices = [notice(*each) for each in found]
    return [each for each, why in zip(found, notices) if not why], [*filter(None, notices)]
