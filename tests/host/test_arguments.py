"""Flags take what people type, and hints are true."""

import argparse
import re
from pathlib import Path

import pytest

from ledloom_host.arguments import number, share, whole
from ledloom_host.faults import parse_faults, scan_cure
from ledloom_host.link.ports import usual_port
from ledloom_host.wording import counted, duration
from tests.walls import small_wall

SECONDS = number(0, 10, "s")


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (SECONDS, "1/500", 0.002),
        (SECONDS, "1/500 s", 0.002),
        (SECONDS, "2ms", 0.002),
        (SECONDS, "0,5", 0.5),
        (SECONDS, "2e-3", 0.002),
        (whole(0, 255), "0x40", 64),
        (whole(0, 255), "064", 64),
        (share(255), "20%", 51),
    ],
)
def test_numbers(parse, text, value):
    assert parse(text) == pytest.approx(value)


@pytest.mark.parametrize("text", ["2 V", "500Hz", "nan", "inf", "1/0", "", "-1", "1/", "1e999"])
@pytest.mark.parametrize("parse", [SECONDS, whole(0, 255), share(255)])
def test_wrong_unit_or_number_is_an_error(parse, text):
    with pytest.raises(argparse.ArgumentTypeError, match="from 0 to"):
        parse(text)


@pytest.mark.parametrize(
    ("typed", "port"),
    [
        ("127.0.0.1:7406", "socket://127.0.0.1:7406"),
        ("localhost:7406", "socket://localhost:7406"),
        ("7406", "socket://127.0.0.1:7406"),
        ("tcp://[::1]:7406", "socket://[::1]:7406"),
        ("192.168.1.50", "udp://192.168.1.50"),
        ("192.168.1.50:4049", "udp://192.168.1.50:4049"),
        *((same, same) for same in ("COM3", "/dev/serial/by-path/usb-0:1", "rfc2217://a:1")),
    ],
)
def test_ports(typed, port):
    assert usual_port(typed) == port


def test_faults():
    assert parse_faults(["3, 2, Red, open"], small_wall()) == [(3, 2, "r", "open")]
    mono = small_wall(panel__colours="mono")
    assert parse_faults(["3,2,gray,shorted"], mono) == [(3, 2, "mono", "short")]


@pytest.mark.parametrize("chip", ["SCT2026", "generic"])
def test_cure_for_a_chip_that_cannot_detect_works(chip):
    named = re.search(r"choose (\w+)", scan_cure(small_wall(driver__chip=chip)))[1]
    assert "add [detection]" in scan_cure(small_wall(driver__chip=named))
    assert not scan_cure(small_wall(driver__chip=named, detection__mode="full"))


def test_wording():
    assert [counted(count, "cycle") for count in (1, 1200)] == ["1 cycle", "1,200 cycles"]
    assert list(map(duration, (1e-6, 1e-3, 125 / 3, 999.9))) == ["1 fs", "1 ps", "41.7 ns", "1 µs"]


@pytest.mark.parametrize("start", [b"\0\0\0\0\0\0\0\x01\x49", b"\xfe\0\0\0\0\0\0\x09\x49"])
def test_fst_is_named_whatever_it_is_called(start, ledloom):
    Path("dump.vcd").write_bytes(start + bytes(400))
    result = ledloom("replay", "small.toml", "dump.vcd", "-o", "out.png")
    assert result.status == 2 and "is an FST file; convert it with `fst2vcd" in result.err
