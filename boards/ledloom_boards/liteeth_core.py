"""Has LiteEth write its MAC, ARP, ping and UDP as one Verilog module."""

from typing import Any

from liteeth.common import eth_phy_description
from liteeth.core import LiteEthUDPIPCore
from liteeth.mac.core import LiteEthMACCore
from liteeth.phy.ecp5rgmii import LiteEthPHYRGMII
from litex.build.lattice.common import lattice_ecp5_trellis_special_overrides
from litex.gen.fhdl.verilog import convert
from litex.soc.interconnect.stream import Endpoint
from migen import ClockDomain, ClockDomainsRenamer, Module, Record

from ledloom import Network

_FRAME_FIELDS = ("valid", "ready", "data", "last", "last_be")
_UDP_FIELDS = (*_FRAME_FIELDS, "length", "src_port", "dst_port", "ip_address")


class _Stream(Module):
    """Stands where LiteEth expects a PHY."""

    def __init__(self, width: int) -> None:
        self.dw = width
        self.sink, self.source = (Endpoint(eth_phy_description(width)) for _ in range(2))


def generate(network: Network, *, clock_hz: float, has_rgmii: bool) -> str:
    """The MAC's received frames leave by ``mac_*``, and come back filtered by ``frames_*``."""
    top, ports = Module(), {}

    def expose(prefix: str, record: Any, *fields: str) -> None:
        ports.update({f"{prefix}_{field}": getattr(record, field) for field in fields})

    top.clock_domains.cd_sys = ClockDomain("sys")
    expose("sys", top.cd_sys, "clk", "rst")
    if has_rgmii:
        clocks = Record([("tx", 1), ("rx", 1)])
        pads = Record([("rst_n", 1), ("rx_ctl", 1), ("rx_data", 4), ("tx_ctl", 1), ("tx_data", 4)])
        # These boards' PHYs delay the transmit clock themselves.
        phy = LiteEthPHYRGMII(clocks, pads, tx_delay=0, with_inband_status=False)
        expose("clocks", clocks, "tx", "rx")
        expose("pads", pads, "rst_n", "rx_ctl", "rx_data", "tx_ctl", "tx_data")
    else:
        phy = _Stream(8)
        for name in ("eth_rx", "eth_tx"):
            top.clock_domains += (domain := ClockDomain(name))
            expose(name, domain, "clk", "rst")
        expose("wire_rx", phy.source, "valid", "data", "last")
        expose("wire_tx", phy.sink, "valid", "ready", "data")

    mac, frames = (
        LiteEthMACCore(phy, 32, with_sys_datapath=True, rx_cdc_buffered=True, tx_cdc_buffered=True),
        _Stream(32),
    )
    frames.with_preamble_crc = frames.with_padding = False
    core = ClockDomainsRenamer({"eth_rx": "sys", "eth_tx": "sys"})(
        LiteEthUDPIPCore(
            frames,
            network.mac_number,
            network.ip_number,
            clock_hz,
            dw=32,
            with_sys_datapath=True,
            rx_cdc_depth=8,
            tx_cdc_depth=8,
        )
    )
    top.submodules += [phy, mac, frames, core]
    top.comb += frames.sink.connect(mac.sink)

    # The crossbar's own end carries all of UDP; the gateware behind it looks at the port number.
    udp = core.udp.crossbar.master
    expose("mac", mac.source, *_FRAME_FIELDS, "error")
    expose("frames", frames.source, *_FRAME_FIELDS)
    expose("udp_rx", udp.sink, *_UDP_FIELDS)
    expose("udp_tx", udp.source, *_UDP_FIELDS)
    for name, signal in ports.items():
        signal.name_override = name
    overrides = lattice_ecp5_trellis_special_overrides if has_rgmii else {}
    output = convert(
        top,
        ios=set(ports.values()),
        name="liteeth",
        special_overrides=overrides,
        regular_comb=False,
    )
    return str(output.main_source)
