"""Markdown and TeX as HTML that needs no script, no network and no trust in its author.

HTML in the text stays text, and a link shows its address. A picture is shown if it is attached to
the text or written into it. Any other picture is replaced by a notice.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from html import escape, unescape
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markupsafe import Markup
from mistune import HTMLRenderer
from mistune.plugins.table import table
from nbconvert.filters.markdown_mistune import MarkdownWithMath

from helpers.grading.notebook import pictures

_LONGEST_FORMULA = 3_000
_MACRO = re.compile(r"\\(?:(?:re)?new(?:command|environment)|def|DeclareMathOperator)\b")
_LAYOUT = {
    *("display", "displaystyle", "mathvariant", "stretchy", "fence", "form", "accent"),
    *("columnalign", "linethickness", "movablelimits", "lspace", "rspace", "width"),
}


def html(markdown: str, attachments: Mapping[str, Mapping[str, Any]] | None = None) -> Markup:
    """An attachment that the text does not place is shown below it."""
    given = {
        name: {kind: "".join(data) for kind, data in bundle.items()}
        for name, bundle in (attachments or {}).items()
    }
    markdown, attached = pictures.detach(markdown, given)
    renderer = _Renderer(attached)
    try:
        # Jupyter's own parser finds the mathematics.
        page = MarkdownWithMath(renderer=renderer, plugins=[table]).render(markdown)
    except RecursionError:
        page, renderer = f"<pre>{escape(markdown)}</pre>", _Renderer(attached)
    below = [f"<p>{renderer.show(name)}</p>" for name in attached if name not in renderer.shown]
    return Markup(page + "".join(below))


class _Renderer(HTMLRenderer):
    def __init__(self, attachments: pictures.Attachments) -> None:
        super().__init__(escape=True)
        self.attachments = attachments
        self.by_file_name = {_file_name(name): name for name in attachments}
        self.shown: set[str] = set()

    def show(self, name: str) -> str:
        if name in self.shown:
            return _notice("[The same picture appears here again.]")
        self.shown.add(name)
        picture = pictures.best(self.attachments[name]) or ("image/png", "")
        why_not = pictures.notice(*picture)
        return _notice(why_not) if why_not else pictures.img(*picture)

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return text if text == escape(url) else f"{text} ({escape(url)})"

    def image(self, text: str, url: str, title: str | None = None) -> str:
        address = unquote(unescape(url))
        path = address.removeprefix("attachment:").removeprefix("./")
        # A link often names the folder that a file was in on the student's own computer.
        name = path if path in self.attachments else self.by_file_name.get(_file_name(path))
        if name is None or pictures.is_on_the_web(address):
            return f"{text} {_notice(pictures.link_notice(address))}"
        return self.show(name)

    def inline_html(self, html: str) -> str:
        return "".join(
            escape(text) + ("" if address is None else self.image("", address))
            for text, address in pictures.split_at_img_tags(html)
        )

    def block_html(self, html: str) -> str:
        return f"<p>{self.inline_html(html.strip())}</p>\n"

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        return f"<p><strong>{text}</strong></p>\n"

    def block_code(self, code: str, info: str | None = None) -> str:
        return f"<pre>{escape(code)}</pre>\n"

    def inline_math(self, body: str) -> str:
        return _formula(body, "inline")

    def block_math(self, body: str) -> str:
        return _formula(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _formula(f"\\begin{{{name}}}{body}\\end{{{name}}}", "block")


def _notice(text: str) -> str:
    return f"<mark>{escape(text)}</mark>"


def _file_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1].casefold()


@lru_cache(maxsize=2_000)
def _formula(tex: str, display: str) -> str:
    """MathML, or the TeX itself if it cannot be converted. Macros could expand without end."""
    if len(tex) <= _LONGEST_FORMULA and not _MACRO.search(tex):
        with suppress(Exception):  # the converter has an exception for each kind of bad TeX
            tex = re.sub(r"\{(?:aligned|align|eqnarray\*?)\}", "{align*}", tex)
            tex = re.sub(r"\\(?:begin|end)\{equation\*?\}", "", tex)
            return _mathml(convert_to_element(tex, display=display))
    return f"<code>{escape(tex)}</code>"


def _mathml(element: Element) -> str:
    """The converter's own writer leaves text unescaped, and passes links and styles through."""
    kept = "".join(f' {k}="{escape(v)}"' for k, v in element.attrib.items() if k in _LAYOUT)
    inside = escape(unescape(element.text or "")) + "".join(map(_mathml, element))
    return f"<{element.tag}{kept}>{inside}</{element.tag}>"
