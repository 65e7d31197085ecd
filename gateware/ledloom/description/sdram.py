"""The SDRAM on a board: its datasheet figures, and its clock."""

from dataclasses import dataclass, replace

from ..errors import suggest


@dataclass(frozen=True, kw_only=True)
class SDRAMPart:
    """A single-data-rate SDRAM, or several side by side. Times are the least that it allows.

    Attributes
    ----------
    width, banks, rows, page_words
        Data bits, banks, rows in a bank, and words in a row.
    rcd_ns, ras_ns, rc_ns, rrd_ns
        From ACTIVATE to READ or WRITE, to PRECHARGE, to ACTIVATE of the same bank, and of another.
    ras_max_ns
        The longest that a row may stay open.
    rp_ns, rfc_ns
        From PRECHARGE and from REFRESH to the next ACTIVATE or REFRESH.
    wr_ns
        From the last word written to PRECHARGE. Two clocks are needed in any case.
    refresh_ns
        The longest mean time between two refreshes.
    access_ns, output_hold_ns
        From a clock edge until a word that is read is surely valid or the bus released, and for
        how long the word before it stays valid.
    setup_ns, hold_ns
        Of every input.
    max_mhz, clock_pulse_ns
        The fastest clock, and its shortest high or low time.
    start_ns, start_refreshes
        The pause after power-up, and the refreshes that must follow it.
    """

    name: str
    width: int
    banks: int
    rows: int
    page_words: int
    rcd_ns: float
    ras_ns: float
    rc_ns: float
    rrd_ns: float
    rp_ns: float
    rfc_ns: float
    wr_ns: float
    refresh_ns: float
    access_ns: float
    output_hold_ns: float
    max_mhz: float = 100
    clock_pulse_ns: float = 3
    ras_max_ns: float = 100_000
    setup_ns: float = 2
    hold_ns: float = 1
    start_ns: float = 200_000
    start_refreshes: int = 8

    def __post_init__(self) -> None:
        choices = {
            "width": (16, 32),
            "banks": (2, 4),
            "rows": (2048, 4096, 8192),
            "page_words": (256, 512, 1024),
        }
        for name, values in choices.items():
            if getattr(self, name) not in values:
                raise ValueError(f"{name} must be one of {values}, not {getattr(self, name)!r}")

    @property
    def words(self) -> int:
        return self.banks * self.rows * self.page_words


# Grade -7, the slowest, from the tables "Operating AC parameter" and "AC characteristics". The
# access time is that of CAS latency 2, the longer one. No figure of the M12L16161A is stricter.
_M12L64322A = SDRAMPart(
    name="M12L64322A",
    width=32,
    banks=4,
    rows=2048,
    page_words=256,
    rcd_ns=21,
    ras_ns=42,
    rc_ns=63,
    rrd_ns=14,
    rp_ns=21,
    rfc_ns=63,
    wr_ns=15,
    refresh_ns=15_600,
    access_ns=8,
    output_hold_ns=2,
    hold_ns=1.5,
)

# Boards carry this, the IS42S16160G or the AS4C32M16SB-7, so each figure is the strictest of
# theirs. The last has pages of 1024 words, of which the store uses half.
_MT48LC16M16 = SDRAMPart(
    name="MT48LC16M16",
    width=16,
    banks=4,
    rows=8192,
    page_words=512,
    rcd_ns=21,
    ras_ns=44,
    rc_ns=66,
    rrd_ns=15,
    rp_ns=21,
    rfc_ns=70,
    wr_ns=20,
    refresh_ns=7800,
    access_ns=6,
    output_hold_ns=2.5,
)

PARTS = {
    part.name: part
    for part in (_M12L64322A, replace(_M12L64322A, name="2xM12L16161A", banks=2), _MT48LC16M16)
}

CLOCK_MHZ_MIN = 10


@dataclass(frozen=True, init=False)
class SDRAM:
    """The memory that a frame store is to use. Give it to :func:`plan_wall`.

    Parameters
    ----------
    part : :class:`SDRAMPart` or str
        Its figures, or ``"M12L64322A"``, ``"2xM12L16161A"`` or ``"MT48LC16M16"``.
    clock_mhz : float
        That of the domain ``sdram``.
    delay_ns : tuple of float
        The delays that the buffers can give the data that is read, if they have a choice.
    """

    part: SDRAMPart
    clock_mhz: float
    delay_ns: tuple[float, ...]

    def __init__(
        self, part: SDRAMPart | str, *, clock_mhz: float, delay_ns: tuple[float, ...] = (0,)
    ) -> None:
        if isinstance(part, str):
            if part not in PARTS:
                raise ValueError(f"there is no SDRAM {part!r}; {suggest(part, PARTS)}")
            part = PARTS[part]
        if not CLOCK_MHZ_MIN <= clock_mhz <= part.max_mhz:
            raise ValueError(
                f"clock_mhz must be from {CLOCK_MHZ_MIN} to {part.max_mhz:g} for the {part.name}, "
                f"not {clock_mhz!r}"
            )
        if not 1 <= len(delay_ns) <= 8 or min(delay_ns) < 0:
            raise ValueError(f"delay_ns must be one to eight delays, not {delay_ns!r}")
        object.__setattr__(self, "part", part)
        object.__setattr__(self, "clock_mhz", clock_mhz)
        object.__setattr__(self, "delay_ns", tuple(delay_ns))

    @property
    def clock_ns(self) -> float:
        return 1000 / self.clock_mhz
