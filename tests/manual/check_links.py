"""Checks that every relative link and anchor resolves, and that the README leads to every page."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Iterator

from pages import PAGES, ROOT, prose


def anchors(page: Path) -> list[str]:
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def links(page: Path) -> Iterator[tuple[Path, str]]:
    for link in re.findall(r"\]\(([^)]*)\)", re.sub(r"`[^`]*`", "", prose(page))):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def faults() -> Iterator[str]:
    for page in PAGES:
        for target, anchor in links(page):
            if not target.exists():
                yield f"{page}: there is no {target}"
            elif anchor and anchor not in anchors(target):
                yield f"{page}: {target.name} has no heading #{anchor}"
    listed = {target for target, _ in links(ROOT / "README.md")}
    yield from (f"README.md has no link to {page.name}" for page in PAGES[1:] if page not in listed)


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
