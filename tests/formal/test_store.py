"""The buffer on show is never written."""

import pytest
from amaranth import Mux, Signal

from ledloom.hdl.store.on_chip import OnChipStore
from tests.formal.watched import Monitor, Watched, tagged_ram, tiny_plan

pytestmark = pytest.mark.long


def at_the_pins(*, crossed=False):
    """What goes out is from a buffer that has not been written since it took over."""
    writes, shown, written = Signal(2), Signal(reset_less=True), Signal(reset_less=True)
    w = Watched(tiny_plan("SCT2027"), ram=tagged_ram(writes, crossed=crossed))
    # After a reset, the last ticks of the slot before are still on their way to the pins.
    settled = w.count(1, clear=w.reset, most=3) == 3
    is_showing = w.count(w.dut.picture_start, clear=~settled, most=1) & settled
    takes_over = w.clocks & (w.data != shown) | w.dut.picture_start & ~is_showing
    with w.m.If(w.clocks):
        w.m.d.sync += shown.eq(w.data)
    # A word is read from the RAM at least two ticks before it is on the pins.
    is_written = w.past(w.past(writes)).bit_select(Mux(w.clocks, w.data, shown), 1)
    w.m.d.sync += written.eq(is_written | written & ~takes_over)
    return w, is_showing & w.clocks & ~takes_over, ~written & ~is_written


def at_the_store(*, crossed=False):
    """For any fetches, stalls and operations, and so whatever features the wall has.

    Each swap changes the buffer on show. That one is not written, and each word is from the buffer
    that the ``is_new`` tags have brought.
    """
    w, writes = Monitor(), Signal(2)
    wall = tiny_plan("SCT2027", colour__current_limit_a=1, electrical__current_ma=10).wall
    w.add(OnChipStore(wall, ram=tagged_ram(writes, crossed=crossed)))
    words, on_show, read, is_showing = w.dut.read.words, Signal(), Signal(), Signal()
    has_new = Signal()
    with w.m.If(w.dut.write.swapped):
        w.m.d.sync += [on_show.eq(~on_show), is_showing.eq(1)]
    with w.m.If(words.valid & words.ready & words.payload.is_new):
        w.m.d.sync += [read.eq(~read), has_new.eq(1)]
    # Buffer 0 reads as zeros, and so does a blank fetch. So only a 1 tells where it came from.
    is_from_the_other = words.valid & has_new & words.payload.bits & (read == words.payload.is_new)
    return w, is_showing, ~writes.bit_select(on_show, 1) & ~is_from_the_other


@pytest.mark.parametrize("where", [at_the_pins, at_the_store])
def test_buffer_on_show_is_never_written(where, tmp_path):
    w, matters, is_true = where()
    assert w.proves([lambda _: (matters, is_true)], tmp_path)


@pytest.mark.parametrize("where", [at_the_pins, at_the_store])
def test_write_to_both_buffers_is_refuted(where, tmp_path):
    """This is also the cover: the other buffer is written while a picture goes out."""
    w, matters, is_true = where(crossed=True)
    assert not w.proves([lambda _: (matters, is_true)], tmp_path, "bmc3")
