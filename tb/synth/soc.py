"""Synthesizes the reference SoC with each protection, and checks the netlist of its pairs."""

import argparse
import sys
from collections import Counter
from pathlib import Path

import pythondata_cpu_picorv32
import pythondata_cpu_vexriscv
from netlist import Netlist, kind_of
from synth import Design, synthesize

SOC = Path(__file__).resolve().parents[2] / "rtl/soc"
SOURCES = [
    *(SOC / f"hf_soc{part}.sv" for part in ("_pkg", "", "_tile", "_picorv32", "_vexriscv")),
    Path(pythondata_cpu_picorv32.data_location) / "picorv32.v",
    Path(pythondata_cpu_vexriscv.data_location) / "VexRiscv_Min.v",
]
SMALLEST = {"Cores": 1, "RamBytes": 1024, "WordCells": 2, "Interrupts": 0}
DESIGNS = {
    "none": {},
    "tmr": {"Tmr": 1},
    "ecc": {"Ecc": 1},
    "lockstep": {"Lockstep": 1},
    "lockstep-vexriscv": {"Lockstep": 1, "Vex": 1},
    "none-small": SMALLEST,
    "lockstep-small": {"Lockstep": 1} | SMALLEST,
}
CODED = ("hf_ram.sv", "hf_coded_ram.sv")


def unprotected(netlist: Netlist) -> list[str]:
    """Why not all the storage is voted, coded, or in one of two equal copies of a CPU."""
    first: Counter[str] = Counter()
    twin: Counter[str] = Counter()
    for name, cell in netlist.cells.items():
        kind = kind_of(cell)
        is_coded = ".g_coded." in name or any(
            file in cell["attributes"].get("src", "") for file in CODED
        )
        if kind in ("flip-flops", "rams") and ".g_copy[" not in name and not is_coded:
            (twin if ".twin." in name else first)[kind] += 1

    wrong = [
        f"{part} is not triplicated"
        for part in netlist.not_triplicated()
        if part not in netlist.cells
    ]
    # Flattening leaves the first copy no name, and may take a little from it that nothing reads.
    for kind in ("flip-flops", "rams"):
        if not 0.9 * twin[kind] <= first[kind] <= twin[kind]:
            wrong.append(f"{first[kind]} {kind} need a twin, and the twins have {twin[kind]}")
    return wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for netlists and logs")
    parser.add_argument("names", nargs="*", help=f"all, unless some of: {' '.join(DESIGNS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(DESIGNS):
        parser.error(f"no design is called {min(unknown)!r}; there are {', '.join(DESIGNS)}")

    print("| design | LUTs | flip-flops | block RAMs |\n|---|--:|--:|--:|", flush=True)
    problems = []
    for name in arguments.names or DESIGNS:
        design = Design("hf_soc", DESIGNS[name])
        netlist = synthesize(design, arguments.out.resolve() / name, more_sources=SOURCES)
        counts = (f"{netlist.count(kind):,}" for kind in ("luts", "flip-flops", "rams"))
        print(f"| `{name}` | {' | '.join(counts)} |", flush=True)
        wrong = unprotected(netlist)
        if "Lockstep" in design.parameters:
            problems += [f"{name}: {text}" for text in wrong]
        elif not wrong:
            problems.append(f"{name}: its unprotected CPUs went unnoticed")
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
