"""Synthesizes, places and routes the designs for an iCE40 HX8K, and tests their netlists.

Besides each design's own targets: no `tb_` or `fault_` input may drive any logic, and with `Tmr` or
`Ecc` every flip-flop and RAM that no code covers must exist three times. A control, synthesized
with the copies free to merge, must fail that check. The benches of tb/rtl/benches run in Icarus
Verilog on Yosys's models of the iCE40 cells, without delays.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from netlist import Netlist

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "rtl"))
from benches import BENCHES, ROOT, rtl_sources, run_bench  # noqa: E402

TARGET_MHZ = 80
# Area and speed depend on the tools, so their targets hold for those that the manual names.
REFERENCE_TOOLS = {"yosys": "Yosys 0.23 ", "nextpnr-ice40": "(Version 0.4-"}
CELLS = ("hf_sticky_bit", "hf_safe_bit", "hf_rmw2")


@dataclass
class Design:
    top: str
    parameters: dict[str, int]
    variant: str = ""  # What sets it apart, if its ports and protection do not.
    least_mhz: int = 0
    most_luts: int | None = None
    most_rams: int | None = None

    @property
    def protection(self) -> str:
        return next((name.lower() for name in ("Ecc", "Tmr") if self.parameters.get(name)), "")

    @property
    def name(self) -> str:
        """As in memory-4-tmr."""
        ports = str(self.parameters.get("Ports", ""))
        parts = [self.top.removeprefix("hf_"), ports, self.variant, self.protection]
        return "-".join(filter(None, parts))


def memory(top: str, ports: int, protection: str = "") -> Design:
    """With 1,024 cells of each bit kind, and 256 words of 32 bits: the defaults, at four ports."""
    parameters = {"Ports": ports, "SafeSlots": 1024 // ports**2}
    if protection:
        return Design(top, parameters | {protection: 1})
    fast = ports == 4 and top in ("hf_memory", "hf_axil")
    return Design(top, parameters, least_mhz=TARGET_MHZ if fast else 0)


NO_CELLS = {"Ports": 4, "StickyCells": 0, "SafeSlots": 0, "RmwCells": 0, "WordCells": 0}
ONLY_STICKY = NO_CELLS | {"StickyCells": 1024}
ONLY_WORDS = NO_CELLS | {"WordCells": 1024}
PLAIN_WORD_RAMS = 8

ALL = [
    *(memory("hf_memory", ports, protection) for protection in ("", "Tmr") for ports in (2, 4, 8)),
    *(memory("hf_axil", 4, protection) for protection in ("", "Tmr", "Ecc")),
    *(memory(top, 4) for top in ("hf_wishbone", "hf_apb")),
    Design("hf_axil", ONLY_STICKY, "sticky", most_rams=1),
    Design("hf_axil", ONLY_STICKY | {"Barrier": 0}, "sticky-bare", most_luts=450),
    Design("hf_axil", ONLY_STICKY | {"Tmr": 1}, "sticky", most_rams=3),
    Design("hf_wishbone", ONLY_STICKY, "sticky", most_rams=1),
    Design("hf_axil", ONLY_WORDS, "words", most_rams=PLAIN_WORD_RAMS),
    Design("hf_axil", ONLY_WORDS | {"Ecc": 1}, "words", most_rams=PLAIN_WORD_RAMS * 3 // 2),
    *(Design(cell, {"Tmr": tmr}) for cell in CELLS for tmr in (0, 1)),
]


def run(command: list[str], folder: Path) -> None:
    log = folder / f"{command[0]}.log"
    with log.open("w") as output:
        if subprocess.run(command, cwd=folder, stdout=output, stderr=output).returncode != 0:
            sys.exit(f"{command[0]} failed; see {log}")


def synthesize(
    design: Design, folder: Path, keep_copies: bool = True, more_sources: Sequence[Path] = ()
) -> Netlist:
    """Leaves netlist.v and netlist.json in the folder."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "rtl", folder / "rtl")
    # Names decide the order of Yosys's work: with no path in them the result is the same anywhere.
    sources = " ".join(f"rtl/{path.name}" for path in rtl_sources(folder / "rtl"))
    for path in more_sources:
        shutil.copy(path, folder)
        sources += f" {path.name}"
    settings = " ".join(f"-chparam {name} {value}" for name, value in design.parameters.items())
    release = "setattr -unset keep_hierarchy"
    script = [
        f"read_verilog -defer -sv {sources}",
        f"hierarchy -top {design.top} {settings}",
        f"rename -top {design.top}",
        *([] if keep_copies else [release]),
        f"synth_ice40 -top {design.top} -run :check",
        # Nothing after this merges cells.
        f"{release}; flatten; opt_clean; hierarchy -top {design.top} -purge_lib; check -assert",
        "write_json netlist.json; splitnets; opt_clean -purge; write_verilog -noattr netlist.v",
    ]
    run(["yosys", "-p", "; ".join(script)], folder)
    return Netlist(folder / "netlist.json", design.top)


def place_and_route(netlist: Netlist, folder: Path, seed: int) -> float:
    """The highest clock rate, in MHz."""
    (folder / "harness.json").write_text(json.dumps(netlist.between_registers()))
    flags = f"--hx8k --package ct256 --freq {TARGET_MHZ} --timing-allow-fail --seed {seed}"
    run(["nextpnr-ice40", *flags.split(), "--json", "harness.json", "--report", "pnr.json"], folder)
    [clock] = json.loads((folder / "pnr.json").read_text())["fmax"].values()
    return float(clock["achieved"])


def test_netlist(design: Design, folder: Path) -> str | None:
    models = Path(shutil.which("yosys") or "").resolve().parents[1] / "share/yosys/ice40"
    sources = [folder / "netlist.v", models / "cells_sim.v"]
    defines = ["NETLIST", "NO_ICE40_DEFAULT_ASSIGNMENTS"]
    return run_bench(design.top, design.parameters, sources, defines)


@cache
def has_reference_tools() -> bool:
    def version(tool: str) -> str:
        done = subprocess.run([tool, "-V"], capture_output=True, text=True)
        return done.stdout + done.stderr

    return all(text in version(tool) for tool, text in REFERENCE_TOOLS.items())


def missed_targets(design: Design, luts: int, mhz: float | None) -> list[str]:
    missed = []
    if mhz is not None and mhz < design.least_mhz:
        missed.append(f"{mhz:.1f} MHz is under {design.least_mhz}")
    if design.most_luts is not None and luts > design.most_luts:
        missed.append(f"{luts} LUTs are over {design.most_luts}")
    return missed


def measure(design: Design, out: Path, seeds: int) -> tuple[str, list[str]]:
    """A row of the table, and what is wrong."""
    folder = out / design.name
    netlist = synthesize(design, folder)
    rates = sorted(place_and_route(netlist, folder, seed + 1) for seed in range(seeds))
    mhz = rates[len(rates) // 2] if rates else None

    wrong = [f"{port} still drives logic" for port in netlist.live_test_inputs()]
    if design.protection:
        single = netlist.not_triplicated()
        if design.protection == "ecc":
            single = [part for part in single if ".g_coded." not in part]
        wrong += [f"{part} is not triplicated" for part in single[:5]]
    rams = netlist.count("rams")
    if design.top not in CELLS and rams < (1 if design.variant else 5):
        wrong.append("a bank is not in block RAM")
    if design.most_rams is not None and rams > design.most_rams:
        wrong.append(f"{rams} block RAMs are over {design.most_rams}")
    if has_reference_tools():
        wrong += missed_targets(design, netlist.count("luts"), mhz)
    tested = (BENCHES / f"{design.top}_bench.sv").exists()
    failure = test_netlist(design, folder) if tested else None
    if failure:
        wrong.append(f"the netlist fails its bench at line {failure}")

    row = [
        f"`{design.name}`",
        *(f"{netlist.count(kind):,}" for kind in ("luts", "flip-flops", "rams")),
        (f"{mhz:.1f}" if mhz else "") + (f" ({rates[0]:.0f}–{rates[-1]:.0f})" if seeds > 1 else ""),
        "fails" if failure else "passes" if tested else "none",
    ]
    return f"| {' | '.join(map(str, row))} |", [f"{design.name}: {text}" for text in wrong]


def check_that_merging_shows(out: Path) -> list[str]:
    """Without `keep_hierarchy` Yosys merges the copies, and `not_triplicated` must say so."""
    merged = synthesize(Design("hf_rmw2", {"Tmr": 1}), out / "merged", keep_copies=False)
    return [] if merged.not_triplicated() else ["merged copies went unnoticed"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for netlists and logs")
    parser.add_argument("names", nargs="*", help="the designs to try (default: all)")
    parser.add_argument(
        "--seeds", type=int, default=1, help="placements to take the median of, or 0"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="designs at a time")
    arguments = parser.parse_args()
    if arguments.seeds < 0 or arguments.jobs < 1:
        parser.error("--seeds must be at least 0, and --jobs at least 1")
    out: Path = arguments.out.resolve()
    known = {design.name: design for design in ALL}
    for name in arguments.names:
        if name not in known:
            parser.error(f"no design is called {name!r}; there are {', '.join(known)}")
    designs = [known[name] for name in dict.fromkeys(arguments.names or known)]

    if not has_reference_tools():
        print("Targets for MHz and LUTs are not checked: they hold for Yosys 0.23 and nextpnr 0.4.")
    print("| design | LUTs | flip-flops | block RAMs | MHz | netlist bench |")
    print("|---|--:|--:|--:|--:|---|", flush=True)
    problems = check_that_merging_shows(out)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for row, wrong in pool.map(lambda design: measure(design, out, arguments.seeds), designs):
            print(row, flush=True)
            problems += wrong
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
