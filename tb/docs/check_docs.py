"""Usage: check_docs.py [PAGE...]. Holds the manual to the product.

A page's `sh` blocks run in order in one scratch folder. A line that ends in `# exits N` must do
so, and any other must succeed. The lines of a `text output` block must appear in what the block
before it printed. A `cpp` block is an excerpt of a source in the tree, or a program that compiles.
A `c NAME` block is saved under that name, and a `diff NAME` block edits that file. Links must lead
to a file, and to a heading if they name one.
"""

import os
import re
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

SOURCE = Path(os.environ.get("HOLDFAST_SOURCE") or Path(__file__).resolve().parents[2])
BUILD = Path(os.environ.get("HOLDFAST_BUILD", SOURCE / "build"))
BLOCK = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Stale(Exception):
    """The manual says what is not so."""


def squeezed(code: str) -> str:
    return " ".join(code.split())


@cache
def sources() -> list[str]:
    paths = [path for top in ("sw", "sim", "tb") for path in (SOURCE / top).rglob("*.[ch]pp")]
    return [squeezed(path.read_text()) for path in paths]


def run(script: str, folder: str) -> str:
    expecting = r"status=0; \1 || status=$?; [ $status -eq \2 ]"
    script = re.sub(r"^((?:.*\\\n)*.*?)\s+# exits (\d+)$", expecting, script, flags=re.MULTILINE)
    environment = os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-e", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode != 0:
        raise Stale(f"a command failed\n{done.stdout[-1500:]}{done.stderr[-1500:]}")
    return done.stdout + done.stderr


def compare(shown: str, printed: str) -> None:
    remaining = iter(line.rstrip() for line in printed.splitlines())
    for line in shown.splitlines():
        if line.strip() not in ("", "...") and line not in remaining:
            raise Stale(f"the output lacks this line:\n{line}\nIt is:\n{printed}")


def compile_block(code: str) -> None:
    if any(squeezed(code) in source for source in sources()):
        return
    if not re.search(r"int main\(|TEST_CASE", code):
        raise Stale("the code is neither a whole program nor an excerpt of a source")
    includes = [f"-I{SOURCE / folder}" for folder in (".", "sw/include", "sim/include")]
    command = ["c++", "-std=c++20", "-fsyntax-only", *includes, "-x", "c++", "-"]
    done = subprocess.run(command, input=code, capture_output=True, text=True)
    if done.returncode != 0:
        raise Stale(done.stderr[:3000])


def edit(path: Path, diff: str) -> None:
    lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != other) for other in "+-")
    if old not in (text := path.read_text()):
        raise Stale(f"{path.name} lacks the lines to change")
    path.write_text(text.replace(old, new))


def headings(page: Path) -> set[str]:
    titles = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).replace(" ", "-").lower() for title in titles}


def dead_links(page: Path) -> list[str]:
    faults = []
    text = BLOCK.sub("", page.read_text())
    for name, heading in re.findall(r"\]\((?![a-z]+:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        if not target.exists():
            faults.append(f"{page}: no file {name}")
        elif heading and heading not in headings(target):
            faults.append(f"{page}: no heading {name}#{heading}")
    return faults


def faults_of(page: Path) -> list[str]:
    text = page.read_text()
    faults = dead_links(page)
    printed = ""
    with tempfile.TemporaryDirectory() as folder:
        for block in BLOCK.finditer(text):
            kind, body = block.groups()
            try:
                if kind == "sh":
                    printed = run(body, folder)
                elif kind == "text output":
                    compare(body, printed)
                elif kind == "cpp":
                    compile_block(body)
                elif kind.startswith("c "):
                    (Path(folder) / kind.split()[1]).write_text(body)
                elif kind.startswith("diff "):
                    edit(Path(folder) / kind.split()[1], body)
            except Stale as fault:
                line = text.count("\n", 0, block.start()) + 1
                faults.append(f"{page}:{line}: {fault}")
    return faults


def main() -> int:
    manual = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]
    pages = [Path(name) for name in sys.argv[1:]] or manual
    faults = [fault for page in pages for fault in faults_of(page)]
    print(*faults, f"{len(pages)} pages, {len(faults)} faults", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
