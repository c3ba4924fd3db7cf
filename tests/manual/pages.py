"""The pages of the manual, as prose and fenced blocks."""

import re
from pathlib import Path
from typing import Iterator, NamedTuple, Optional

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^(?:<!-- sample: (\w+) -->\n)? *```(.*)\n((?:.*\n)*?) *```$", re.MULTILINE)


class Block(NamedTuple):
    page: Path
    line: int
    name: Optional[str]
    language: str
    text: str


def blocks(page: Path) -> Iterator[Block]:
    text = page.read_text(encoding="utf-8")
    for match in FENCED.finditer(text):
        yield Block(page, text.count("\n", 0, match.start(3)), match[1], match[2], match[3])


def prose(page: Path) -> str:
    return FENCED.sub("", page.read_text(encoding="utf-8"))
