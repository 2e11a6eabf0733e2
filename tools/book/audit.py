"""Checks the finished site: links lead somewhere, pictures have a text, and nothing is fetched."""

import os
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.ids = {""}
        self.links: set[str] = set()  # followed by the reader
        self.loads: set[str] = set()  # fetched by the browser
        self.mute: list[str] = []  # pictures without an alternative text
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: value for name, value in attrs if value}
        self.ids.add(values.get("id", ""))
        if tag == "img" and "alt" not in values:
            self.mute.append(values.get("src", "")[:80])
        for name in ("href", "src"):
            if name in values:
                (self.links if tag == "a" else self.loads).add(values[name])


def audit_site(site: Path) -> list[str]:
    """What is wrong with the site in this folder."""
    paths = [path for path in site.rglob("*.html") if "_static" not in path.relative_to(site).parts]
    pages = {path: _Page(path) for path in sorted(paths)}
    problems = []
    for path, page in pages.items():
        name = path.relative_to(site).as_posix()
        problems += [f"{name}: the picture {source} has no alt text" for source in page.mute]
        for address in sorted(page.links | page.loads):
            parts = urlsplit(address)
            if parts.scheme or parts.netloc:
                if parts.netloc and address in page.loads:
                    problems.append(f"{name}: loads {address} from the network")
                continue
            target = Path(os.path.normpath(path.parent / unquote(parts.path or path.name)))
            if not (target.is_relative_to(site) and target.exists()) or (
                target in pages and unquote(parts.fragment) not in pages[target].ids
            ):
                problems.append(f"{name}: broken link to {address}")
    return problems
