"""The commands, flags and ways to write a value that the release added are still taken."""

import shlex

import pytest

from tests.release.support import json_of

CALLS = {
    "plan": ["--board icebreaker"],
    "simulate": ["in.png -o a.png --board icebreaker", "in.png -o a.png --exposure 1/500"],
    "replay": ["in.vcd -o a.png --glitch-ns 0.01us"],
    "build": [
        "--board ulx3s-12f -o out --flash",
        "--board ulx3s-12f -o out --flash --cable ft232",
        "--board ulx3s-12f -o out --program --cable ft2232_b",
    ],
    "send": [
        "--text a --size 8 --scroll --colour '#ffb000'",
        "--text a --font-size 16px --color red --font a.bdf",
        "a.mp4 --fit Cover --brightness 25% --timeout 500ms",
    ],
    "status": ["--timeout '1/2 s'"],
    "pattern": [
        "rows --lane 1",
        "colors",
        "Order --position 45",
        "identify --lane 1 --row 1",
        "identify --seen 0=0,4 --seen 45=21,0",
    ],
    "bridge": ["--udp-port 0 --protocol sacn", "--udp-port 0 --offset 2000000000"],
}


@pytest.mark.parametrize("call", [f"{name} {each}" for name in CALLS for each in CALLS[name]])
def test_flags_are_taken(call, tmp_path, monkeypatch):
    """The command gets as far as its wall file, and stops at the fault in that."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wall.toml").write_text("[no_such_table]")
    name, *flags = shlex.split(call)
    failure = json_of(name, "wall.toml", *flags, status=2)
    assert failure["key"] == "no_such_table" and failure["error"]
