"""Holdfast in a LiteX SoC. docs/firmware.md is the manual.

soc = SoCCore(platform, clock, cpu_type="vexriscv", cpu_variant="imac")
cores = add_holdfast(soc, cores=2, parameters=Parameters(word_cells=512))
cores.write_header("holdfast_soc.h")
cores.load("firmware.bin")
"""

import struct
from dataclasses import asdict, dataclass
from pathlib import Path

from litex.build.generic_platform import GenericPlatform
from litex.gen import LiteXModule
from litex.soc.cores.cpu import CPU
from litex.soc.integration.soc import SoC, SoCRegion
from litex.soc.interconnect import wishbone
from migen import C, Cat, ClockSignal, Instance, ResetSignal, Signal

RTL = Path(__file__).resolve().parent.parent
ADDRESS_BITS = 25
MOST_PORTS = 16


@dataclass(frozen=True)
class Parameters:
    """Those of `hf_wishbone`. `holdfast soc FILE --no-run` prints what a firmware needs."""

    word_bits: int = 32
    sticky_cells: int = 0
    safe_slots: int = 0
    rmw_cells: int = 0
    word_cells: int = 256
    tmr: bool = False
    ecc: bool = False


DEFAULTS = Parameters()


def word_bus() -> wishbone.Interface:
    return wishbone.Interface(data_width=32, address_width=32, addressing="word")


class Holdfast(LiteXModule):  # type: ignore[misc]
    """The block alone. Each of `ports` is a Wishbone slave, for one core and no other master."""

    def __init__(self, platform: GenericPlatform, ports: int, parameters: Parameters = DEFAULTS):
        if not 1 <= ports <= MOST_PORTS:
            raise ValueError(f"Holdfast has 1 to {MOST_PORTS} ports, not {ports}")
        self.ports: list[wishbone.Interface] = [word_bus() for _ in range(ports)]
        self.port_reset = Signal(ports)  # Raise a bit while that port's core is reset.
        self.irq = Signal(ports)  # A word has been lost; see STATUS in the register map.

        def each(signal: str) -> Cat:
            return Cat(getattr(port, signal) for port in self.ports)

        succeeded = Signal(ports)
        # As LiteX's own timeout does, since some of its CPUs wait for ACK alone.
        self.comb += each("ack").eq(succeeded | each("err"))
        self.specials += Instance(
            "hf_wishbone",
            p_Ports=Instance.PreformattedParam(ports),
            **{
                "p_" + name.title().replace("_", ""): Instance.PreformattedParam(int(value))
                for name, value in asdict(parameters).items()
            },
            i_clk_i=ClockSignal(),
            i_rst_ni=~ResetSignal(),
            i_port_rst_ni=~self.port_reset,
            i_cyc_i=each("cyc"),
            i_stb_i=each("stb"),
            i_we_i=each("we"),
            i_adr_i=Cat(Cat(C(0, 2), port.adr[: ADDRESS_BITS - 2]) for port in self.ports),
            i_dat_i=each("dat_w"),
            i_sel_i=each("sel"),
            o_dat_o=each("dat_r"),
            o_ack_o=succeeded,
            o_err_o=each("err"),
            o_irq_o=self.irq,
        )
        # A package must come before its users.
        packages = sorted(RTL.glob("*_pkg.sv"), reverse=True)
        for source in [*packages, *sorted(set(RTL.glob("*.sv")) - set(packages))]:
            platform.add_source(str(source))


class Cores(LiteXModule):  # type: ignore[misc]
    """CPUs that each have a RAM and a port of the block to themselves, and share the SoC's bus."""

    def __init__(self, soc: SoC, count: int, parameters: Parameters):
        self.block = Holdfast(soc.platform, count, parameters)
        self.cpus: list[CPU] = [soc.cpu]
        self.rams: list[wishbone.SRAM] = []
        self.block_region: SoCRegion = soc.bus.regions["holdfast"]
        self.ram_region: SoCRegion = soc.bus.regions["holdfast_ram"]

        for _ in range(1, count):
            self.cpus.append(type(soc.cpu)(soc.platform, soc.cpu.variant))
            self.submodules += self.cpus[-1]
        for number, cpu in enumerate(self.cpus):
            cpu.set_reset_address(self.ram_region.origin)
            self.comb += self.block.port_reset[number].eq(cpu.reset)
            if number == 0:
                buses = [soc.bus.masters.pop(f"cpu_bus{n}") for n in range(len(cpu.periph_buses))]
            else:
                buses = [soc.bus.add_adapter(f"core{number}", bus) for bus in cpu.periph_buses]
            soc.bus.add_master(f"core{number}", self._divert(number, buses))

    def _divert(self, number: int, buses: list[wishbone.Interface]) -> wishbone.Interface:
        """Serves what is the core's own, and returns the bus that has the rest."""
        merged, rest = word_bus(), word_bus()
        ram = wishbone.SRAM(self.ram_region.size, bus=word_bus(), name=f"holdfast_ram{number}")
        self.rams.append(ram)
        in_ram = self.ram_region.decoder(merged)
        in_block = self.block_region.decoder(merged)
        slaves = [
            (in_ram, ram.bus),
            (in_block, self.block.ports[number]),
            (lambda address: ~in_ram(address) & ~in_block(address), rest),
        ]
        self.submodules += ram, wishbone.Arbiter(buses, merged), wishbone.Decoder(merged, slaves)
        return rest

    def write_header(self, path: str | Path) -> None:
        """Writes what every source of the firmware takes by -include, in place of the prelude."""
        kind = "PICORV32" if self.cpus[0].name == "picorv32" else "STANDARD"
        places = {"hf_ram_start": self.ram_region.origin, "hf_ram_bytes": self.ram_region.size}
        lines = [
            "// Describes this SoC to Holdfast's firmware kit. Written by holdfast_litex.py.",
            "#pragma once",
            "#define HF_OWN_SOC",
            f"#define HF_BASE {self.block_region.origin:#x}",
            f"#define HF_CORES {len(self.cpus)}",
            f"#define HF_CPU HF_CPU_{kind}",
            "#include <holdfast/prelude.h>",
            "#ifndef __ASSEMBLER__",
            *(f'__asm__(".weak {name}\\n.set {name}, {at:#x}");' for name, at in places.items()),
            "#endif",
        ]
        Path(path).write_text("\n".join(lines) + "\n")

    def load(self, firmware: str | Path) -> None:
        """Puts the .bin file of a firmware in every core's RAM. Call it before the SoC is built."""
        image = Path(firmware).read_bytes()
        if image[4:7] != b"HFK":
            raise ValueError(f"{firmware} is not the .bin file of a firmware that the kit linked")
        if len(image) > self.ram_region.size:
            raise ValueError(f"{firmware} has {len(image)} bytes; raise ram_bytes")
        (table,) = struct.unpack_from("<I", image, 8)
        if not 0 <= table - self.ram_region.origin < len(image):
            raise ValueError(f"{firmware} is linked for another RAM; use this SoC's header")
        words = [word for (word,) in struct.iter_unpack("<I", image + bytes(-len(image) % 4))]
        for ram in self.rams:
            ram.mem.init = words


def add_holdfast(
    soc: SoC,
    cores: int,
    parameters: Parameters = DEFAULTS,
    *,
    origin: int = 0xE000_0000,
    ram_origin: int = 0x2000_0000,
    ram_bytes: int = 0x8000,
) -> Cores:
    """Gives the SoC the block at `origin`, and `cores` CPUs in all, of the kind that it has.

    Each starts from a RAM of its own at `ram_origin`, so the SoC needs no ROM and runs no BIOS.
    """
    cpu = soc.cpu
    if getattr(cpu, "family", None) != "riscv" or cpu.data_width != 32:
        raise ValueError(f"the firmware kit is for 32-bit RISC-V, and the CPU is {cpu.name}")
    if getattr(cpu, "cpu_count", 1) != 1:
        raise ValueError(f"the cores of {cpu.name} share a bus, and each needs a port of its own")
    if (soc.bus.standard, soc.bus.data_width) != ("wishbone", 32):
        raise ValueError("add_holdfast needs bus_standard='wishbone' and bus_data_width=32")
    if ram_bytes < 1024 or ram_bytes.bit_count() != 1:
        raise ValueError(f"ram_bytes must be a power of two from 1024, not {ram_bytes}")
    region = SoCRegion(origin=origin, size=1 << ADDRESS_BITS, cached=False)
    if origin % region.size != 0 or not soc.bus.check_region_is_io(region):
        raise ValueError(
            f"the block cannot be at {origin:#x}: it needs a multiple of 32 MiB in one of the "
            "CPU's IO regions, which are not cached"
        )
    soc.bus.add_region("holdfast", region)
    soc.bus.add_region("holdfast_ram", SoCRegion(origin=ram_origin, size=ram_bytes, mode="rwx"))
    cpu.use_rom = False
    added = Cores(soc, cores, parameters)
    soc.add_module("holdfast", added)
    return added
