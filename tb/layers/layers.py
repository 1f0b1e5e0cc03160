"""Holds the includes of sim/ to the table in docs/architecture.md."""

import re
from collections.abc import Iterator
from pathlib import Path

ROW = re.compile(r"^\| `sim/([\w/]+)` \|([^|]*)\|", re.MULTILINE)
INCLUDE = re.compile(r'^\s*#\s*include ["<]((?:sim|tb)/[\w/]+)/')


def allowed_includes(page: str) -> dict[str, set[str]]:
    """What each folder may include: itself, the folders in its row, and all that those may."""
    allowed: dict[str, set[str]] = {}
    for folder, uses in ROW.findall(page):
        allowed[folder] = {f"sim/{folder}"}
        for used in re.findall(r"`([\w/]+)`", uses):
            if used not in allowed:
                raise ValueError(f"sim/{folder} uses {used}, which has no row above it")
            allowed[folder] |= allowed[used]
    return allowed


def row_of(folder: Path, allowed: dict[str, set[str]]) -> str:
    """The folder itself if it has a row, and else the nearest one above it that has."""
    rows = (str(path) for path in (folder, *folder.parents))
    return next((row for row in rows if row.removeprefix("sim/") in allowed), str(folder))


def faults(root: Path) -> Iterator[str]:
    allowed = allowed_includes((root / "docs/architecture.md").read_text())
    tops = {path.name for path in (root / "sim").iterdir() if path.is_dir()}
    for folder in sorted(tops | allowed.keys()):
        if folder not in allowed or not (root / "sim" / folder).is_dir():
            yield f"sim/{folder} must have both a folder and a row in docs/architecture.md"
    for path in sorted(file.relative_to(root) for file in (root / "sim").rglob("*.[ch]pp")):
        own = row_of(path.parent, allowed)
        for number, line in enumerate((root / path).read_text().splitlines(), 1):
            found = INCLUDE.match(line)
            used = row_of(Path(found[1]), allowed) if found else own
            if used not in allowed.get(own.removeprefix("sim/"), {used}):
                yield f"{path}:{number}: {own} may not use {used}"
