"""Finds broken links in finished pages. Sphinx cannot see those that were written as raw HTML."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    """The places that a page points to, and those in it that can be pointed to."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.addresses: set[str] = set()
        self.anchors: set[str] = set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name in ("href", "src"):
                self.addresses.add(value)
            elif value and (name == "id" or (tag, name) == ("a", "name")):
                self.anchors.add(value)


def broken(site: Path) -> list[str]:
    """A line for each link, picture or script that names a file or anchor not in the site."""
    site = site.resolve()
    pages = {
        path: _Page(path)
        for path in sorted(site.rglob("*.html"))
        if not path.is_relative_to(site / "_static")  # the theme leaves a template there
    }
    faults = []
    for path, page in pages.items():
        for address in sorted(page.addresses):
            parts = urlsplit(address)
            if parts.scheme or parts.netloc:
                continue
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            found = target.is_relative_to(site) and target.is_file()
            if found and parts.fragment and target in pages:
                found = unquote(parts.fragment) in pages[target].anchors
            if not found:
                faults.append(f"{path.relative_to(site).as_posix()}: {address} leads nowhere")
    return faults
