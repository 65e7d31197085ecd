"""What `status` makes of a card's counters."""

import shutil
import struct
from contextlib import ExitStack
from pathlib import Path

import pytest

from ledloom_host.card_traffic import traffic_rows
from tests.release.board import END, Board, frame, on_udp, unframe
from tests.release.support import FILES
from tests.walls import reference_wall

CARD = FILES / "card.toml"
NAMES = ("frames", "bad_checksums", "overflows", "rejected", "skipped")


class CountingCard(Board):
    def __init__(self, *counts):
        super().__init__("card")
        self._counters = struct.pack("<16xI4H", *counts)

    def _answer(self, request):
        return frame(unframe(super()._answer(request).strip(END)) + self._counters)


@pytest.mark.parametrize(
    ("counts", "status", "words"),
    [
        ((70_000, 0, 0, 0, 0), 0, "70,000 frames"),
        ((5, 2, 0, 0, 0), 0, "2: frames arrive damaged"),
        ((70_000, 50, 0, 0, 0), 0, "network.rx_delay_ns"),
        ((7000, 50, 0, 0, 0), 1, "another cable"),
        ((70_000_000, 65_535, 0, 0, 0), 1, "65,535 or more"),
        ((7000, 0, 1, 0, 0), 0, "1: packets were lost"),
        ((7000, 0, 0, 9, 0), 0, "network.ddp_offset"),
        ((7000, 0, 0, 0, 65_535), 0, "65,535 or more: they came faster"),
    ],
)
def test_each_count_comes_with_what_it_suggests(counts, status, words, ledloom):
    with on_udp(CountingCard(*counts)) as port:
        result = ledloom("status", CARD, "--port", port)
    assert result.status == status and words in result.out
    assert result.out.count("  none\n") == counts.count(0)


def test_the_frames_to_expect_follow_from_the_size_of_the_wall():
    rows = traffic_rows(reference_wall("card"), dict.fromkeys(NAMES, 0))
    assert "by about 137 for each picture" in rows["received"]


def test_a_canvas_of_a_new_card_and_an_old_one(ledloom):
    shutil.copy(CARD, "card.toml")
    with ExitStack() as stack:
        ports = [
            stack.enter_context(on_udp(b)) for b in (CountingCard(9, 20, 0, 6, 0), Board("card"))
        ]
        Path("canvas.toml").write_text(
            f'[[tiles]]\nwall = "card.toml"\ncolumns = 2\nport = {ports}'
        )
        words, data = (ledloom("status", "canvas.toml", *flags) for flags in ((), ("--json",)))
    new, old = data.json["tiles"]
    assert [new["traffic"][name] for name in NAMES] == [9, 20, 0, 6, 0]
    assert list(new["traffic"]["advice"]) == ["bad_checksums", "rejected"]
    assert (new["healthy"], old["healthy"], old["traffic"]) == (False, True, None)
    assert "9 frames" in words.out and "not counted by this card's gateware" in words.out
