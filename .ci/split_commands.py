"""Usage: split_commands.py compile_commands.json FOLDER

Writes FOLDER/<source file>/<k>/compile_commands.json for each way that a file is compiled.
clang-tidy 14 keeps state from one compile command to the next within a run, and then reports
leaks of va_lists that do not exist. So each run must see one command.
"""
import json
import re
import shlex
import sys
from pathlib import Path

GCC_ONLY = re.compile(r"-(mstringop-strategy|mmove-max|mstore-max|fno-tree-loop)[\w=-]*")


def main(database: Path, folder: Path) -> None:
    ways: dict[Path, list[list[str]]] = {}
    for entry in json.loads(database.read_text()):
        source = Path(entry["directory"], entry["file"]).resolve()
        way = [word for word in shlex.split(entry["command"]) if word.startswith(("-D", "-m"))]
        seen = ways.setdefault(source, [])
        if source.suffix != ".c" or way in seen:
            continue
        seen.append(way)
        target = folder / source.relative_to(source.anchor) / str(len(seen))
        target.mkdir(parents=True)
        entry["command"] = GCC_ONLY.sub("", entry["command"])
        (target / "compile_commands.json").write_text(json.dumps([entry]))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
