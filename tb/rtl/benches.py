"""Runs the self-checking benches of benches/ in Icarus Verilog, on each shape of each module."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BENCHES = Path(__file__).resolve().parent / "benches"

Parameters = Mapping[str, int]

ODD_MEMORY = {"Ports": 3, "WordBits": 9, "StickyCells": 5, "SafeSlots": 3, "WordCells": 6}
SHAPES: list[tuple[str, Parameters]] = [
    *(
        (module, {"Tmr": tmr, "TestBench": test_bench})
        for module in ("hf_sticky_bit", "hf_safe_bit", "hf_rmw2")
        for tmr in (0, 1)
        for test_bench in (0, 1)
    ),
    ("hf_sticky_bit", {"Ports": 1, "FlushCycles": 1, "TestBench": 1}),
    ("hf_sticky_bit", {"Ports": 16, "FlushCycles": 5, "TestBench": 1}),
    ("hf_safe_bit", {"WriteCycles": 1, "TestBench": 1}),
    ("hf_safe_bit", {"WriteCycles": 32, "Tmr": 1}),
    ("hf_rmw2", {"Ports": 5}),
    ("hf_coded_ram", {"Words": 5}),
    ("hf_coded_ram", {"Words": 2}),
    ("hf_memory", {}),
    ("hf_memory", {"Ports": 1, "WordBits": 8, "SafeSlots": 1, "RmwCells": 2}),
    ("hf_memory", ODD_MEMORY),
    ("hf_memory", {**ODD_MEMORY, "Tmr": 1}),
    ("hf_memory", {"Ports": 16, "WordBits": 64, "SafeSlots": 4}),
]
OUT_OF_RANGE = {"Ports": 17, "WordBits": 65, "IndexBits": 17, "SafeSlots": 1025, "WordCells": 1}


def rtl_sources(folder: Path) -> list[Path]:
    """Packages first."""
    return sorted(folder.glob("*.sv"), key=lambda path: (not path.stem.endswith("_pkg"), path))


def describe(module: str, parameters: Parameters) -> str:
    return " ".join([module, *(f"{name}={value}" for name, value in parameters.items())])


def run_bench(
    module: str, parameters: Parameters, sources: Sequence[Path], defines: Sequence[str] = ()
) -> str | None:
    """What the module's bench found wrong, if anything. Raises if it does not compile."""
    top = f"{module}_bench"
    with tempfile.TemporaryDirectory() as folder:
        program = f"{folder}/bench"
        compiled = subprocess.run(
            ["iverilog", "-g2012", f"-I{BENCHES}", f"-s{top}", f"-o{program}"]
            + [f"-D{name}" for name in defines]
            + [f"-P{top}.{name}={value}" for name, value in parameters.items()]
            + [*map(str, sources), str(BENCHES / f"{top}.sv")],
            capture_output=True,
            text=True,
        )
        if compiled.returncode != 0:
            raise RuntimeError(f"{top} does not compile:\n{compiled.stderr}")
        ran = subprocess.run(["vvp", "-n", program], capture_output=True, text=True, timeout=600)
    if ran.returncode == 0 and ran.stdout.strip() == "PASS":
        return None
    return (ran.stdout + ran.stderr).strip().partition("\n")[0].rpartition(".sv:")[2] or "no PASS"


def is_refused(name: str, value: int) -> bool:
    """Whether Verilator refuses `hf_memory` with that parameter, and names it."""
    command = ["verilator", "--lint-only", "--top-module", "hf_memory", f"-G{name}={value}"]
    done = subprocess.run([*command, *rtl_sources(ROOT / "rtl")], capture_output=True, text=True)
    return done.returncode != 0 and f"{name} must be" in done.stderr


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    failures = 0
    for module, parameters in SHAPES:
        wrong = run_bench(module, parameters, rtl_sources(ROOT / "rtl"))
        print(f"{describe(module, parameters)}: {f'FAILS at line {wrong}' if wrong else 'ok'}")
        failures += wrong is not None
    for name, value in OUT_OF_RANGE.items():
        refused = is_refused(name, value)
        print(f"hf_memory {name}={value}: {'refused' if refused else 'NOT REFUSED'}")
        failures += not refused
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
