"""Video and the network, through SDRAM to the light."""

from dataclasses import replace

import numpy as np
import pytest

from ledloom import plan_wall
from ledloom.hdl.link.protocol import HEADER_BYTES, VERSION, Command, frame, unframe
from ledloom.hdl.link.registers import ADDRESSES, REGISTERS
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_sim import simulate
from tests import packets
from tests.cards import CARD, Cable, detuned
from tests.sdram_walls import DELAY_NS, NARROW, hasty, long_wall
from tests.senders import falcon_packets
from tests.walls import noise


def test_locked_video_with_dither_and_a_limit(compiled):
    keys = {"video__clock_mhz": 40, "video__line_khz": 200, "video__x": 3, "sync__source": "video"}
    keys |= {
        "electrical__current_ma": 20,
        "colour__current_limit_a": 6,
        "colour__effective_bits": 6,
    }
    wall = long_wall(sync__hz=5000, **keys)
    pictures = np.array([noise(wall, seed) for seed in range(2)])
    result = simulate(plan_wall(wall, sdram=hasty(NARROW)), pictures, backend=compiled)
    assert (result.failures, result.violations) == ({}, [])


@pytest.mark.long
def test_a_locked_card_keeps_skipped_packets_and_reports_its_memory(compiled):
    # A wall that runs the pattern would spend the first push on finding the phase.
    keys = {"network__ip": "10.0.0.2", "link__at_start": "dark", "sync__source": "push"}
    wall = long_wall(panel__width=127, panel__height=16, panel__scan=4, sync__hz=1000, **keys)
    # So small a wall would get block RAM.
    fit = Fit.of(wall, BOARDS[CARD])
    plan = plan_wall(fit.plan.wall, sdram=hasty(delay_ns=DELAY_NS))
    cable = Cable(detuned(replace(fit, storage=replace(fit.storage, plan=plan)), ppm=80), compiled)
    pictures = [noise(wall, seed) for seed in range(5)]
    pictures[2][:9], pictures[3][5:] = pictures[1][:9], pictures[2][5:]
    ends_ns = []
    for number, picture in enumerate(pictures):
        before = pictures[number - 1] if number else 0 * picture
        burst = falcon_packets(picture.tobytes(), before=before.tobytes())
        # The pushes are a period apart, however long the bursts are.
        burst_ns = sum(8 * (len(packets.on_wire(packets.udp(4048, each))) + 12) for each in burst)
        ends_ns.append(
            cable.send_ddp(burst, at_ns=cable.rig.now_ns + (number + 1) * 1e6 - burst_ns)
        )
    cable.send(packets.udp(4049, frame(bytes([VERSION, 1, Command.POLL]))))
    cable.assert_shows_first(pictures[0], come_ns=ends_ns[0])
    for picture in pictures[1:]:
        cable.assert_shows_next(picture)

    [sent] = cable.all_answers()
    reply = unframe(packets.udp_payload(sent, 4049).strip(b"\xc0"))
    word = np.frombuffer(reply, "<u4", offset=HEADER_BYTES)[ADDRESSES["state"]]
    state = REGISTERS[ADDRESSES["state"]].unpack(int(word))
    assert (state["memory"], state["late"], state["locked"]) == (2, 0, 1)
    # The word is valid for 13.3 - 8 + 2 ns.
    assert 10 <= state["margin"] <= 73 / 2
