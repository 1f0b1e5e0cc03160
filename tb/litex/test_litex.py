"""Usage: test_litex.py TOOL FOLDER [--simulate]. The LiteX module, and with --simulate two VexRiscv
cores with caches and the A extension in LiteX's own simulator."""

import logging
import shutil
import struct
import subprocess
import sys
import unittest
from pathlib import Path

from holdfast_litex import Holdfast, Parameters, add_holdfast
from litex.build.generic_platform import Pins
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.build.sim.config import SimConfig
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import wishbone
from migen import Display, Finish, If, Signal

HERE = Path(__file__).resolve().parent
KIT = HERE.parents[1] / "sw/firmware"
TOOL, FOLDER = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()
CONSOLE, CACHED = 0x9000_0000, 0x3000_0000


def plain_soc(**options):
    platform = SimPlatform("SIM", [("sys_clk", 0, Pins(1))])
    options = {"cpu_type": "vexriscv", "cpu_variant": "linux", **options}
    soc = SoCCore(platform, 1e6, with_uart=False, **options)
    soc.crg = CRG(platform.request("sys_clk"))
    return soc


def add_console(soc):
    """A store to its first word prints, and one to its second ends the simulation."""
    bus, cycles = wishbone.Interface(), Signal(32)
    soc.bus.add_slave("console", bus, SoCRegion(CONSOLE, 8, cached=False))
    soc.sync += bus.ack.eq(bus.cyc & bus.stb & ~bus.ack), cycles.eq(cycles + 1)
    soc.sync += If(bus.ack, If(bus.adr[0], Finish()).Else(Display("put %d", bus.dat_w)))
    soc.sync += If(cycles == 300_000, Finish())


def build_firmware(name, header):
    """With the toolchain file, and LiteX's choice of instructions for the CPU."""
    project = FOLDER / name
    project.mkdir()
    (project / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.25)
        project(test C ASM)
        add_compile_options(-O2)
        holdfast_add_firmware(test HEADER "{header}" SOURCES "{HERE.parent}/soc/firmware/litex.c")
    """)
    options = ["-DHOLDFAST_RISCV_ARCH=rv32ima", f"-DHOLDFAST_TOOL={TOOL}"]
    configure = ["-G", "Ninja", "--toolchain", KIT / "toolchain.cmake", *options, "."]
    for step in (configure, ["--build", "."]):
        subprocess.run(["cmake", *step], cwd=project, check=True, stdout=subprocess.DEVNULL)
    return project / "test.bin"


def simulate():
    output = subprocess.check_output(["obj_dir/Vsim"], cwd=FOLDER / "gateware", text=True)
    return "".join(chr(int(line[4:])) for line in output.splitlines() if line.startswith("put "))


class Module(unittest.TestCase):
    def test_what_cannot_work_is_refused(self):
        for soc, options, reason in [
            (plain_soc(), {"origin": CACHED}, "not cached"),
            (plain_soc(), {"origin": 0xE010_0000}, "multiple of 32 MiB"),
            (plain_soc(), {"ram_bytes": 5000}, "power of two"),
            (plain_soc(), {"cores": 17}, "1 to 16 ports"),
            (plain_soc(bus_standard="axi-lite"), {}, "wishbone"),
            (plain_soc(cpu_type=None), {}, "32-bit RISC-V"),
        ]:
            with self.subTest(reason), self.assertRaisesRegex(ValueError, reason):
                add_holdfast(soc, **{"cores": 2, **options})

    def test_two_cores_count_exactly_and_a_cached_block_is_noticed(self):
        shutil.rmtree(FOLDER, ignore_errors=True)
        FOLDER.mkdir(parents=True)
        soc = plain_soc()
        cores = add_holdfast(soc, 2, Parameters(word_cells=16))
        header = FOLDER / "holdfast_soc.h"
        cores.write_header(header)
        firmware = build_firmware("right", header)
        cores.load(firmware)
        with self.assertRaisesRegex(ValueError, "not the .bin file"):
            cores.load(firmware.with_suffix(".elf"))
        with self.assertRaisesRegex(ValueError, "another RAM"):
            add_holdfast(plain_soc(), 2, ram_origin=0x4000_0000).load(firmware)

        add_console(soc)
        soc.cached_block = Holdfast(soc.platform, 1, Parameters(word_cells=16))
        soc.bus.add_slave("cached", soc.cached_block.ports[0], SoCRegion(CACHED, 1 << 25))
        config = SimConfig()
        config.add_clocker("sys_clk", freq_hz=1e6)
        gateware = FOLDER / "gateware"
        soc.build(build_dir=gateware, sim_config=config, run=False, jobs=2)
        self.assertEqual((gateware / "sim.v").read_text().count("\nVexRiscv VexRiscv"), 2)
        if "--simulate" not in sys.argv:
            return

        subprocess.run(["bash", "build_sim.sh"], cwd=gateware, check=True, capture_output=True)
        self.assertEqual(simulate(), "300 200 200 200 200 100\n")

        # The simulator reads each RAM's file as it starts. Only core 0 gets this firmware.
        slip = FOLDER / "cached.h"
        slip.write_text(
            header.read_text().replace("0xe0000000", hex(CACHED)).replace("CORES 2", "CORES 1")
        )
        words = struct.iter_unpack("<I", build_firmware("cached", slip).read_bytes())
        (gateware / "sim_holdfast_ram0.init").write_text("".join(f"{w:08x}\n" for (w,) in words))
        self.assertRegex(simulate(), "^the block is cached")


if __name__ == "__main__":
    logging.disable()
    unittest.main(argv=sys.argv[:1])
