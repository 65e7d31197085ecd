"""Takes apart the netlists of a build and of a simulation. Amaranth has no public way to that."""

from collections import Counter

from amaranth import Fragment, Value
from amaranth.hdl import _ir, _nir
from amaranth.lib import io
from amaranth.lib.wiring import In, Out

from ledloom import RAM
from ledloom_boards.design import PLL_DOMAINS, BoardDesign
from ledloom_boards.stamp import StampReader

_PLL_CELLS = {"SB_PLL40_CORE", "SB_PLL40_PAD", "EHXPLLL"}
_IO_CELLS = {"SB_IO", "BB", "OBZ", "ODDRX1F", "IDDRX1F", "OFS1P3BX", "DELAYF", "DELAYG"}
_BUFFERS = (io.Buffer, io.DDRBuffer)


class Netlist:
    """One that has a :class:`BoardDesign` in it."""

    def __init__(self, prepared):
        self._prepared, self._netlist = prepared, _ir.build_netlist(prepared)
        [(self._path, self._design)] = self._parts(BoardDesign).items()
        self._names, self._left_out = {}, set()

    @classmethod
    def built(cls, top, board):
        """What the platform would write out for the tools."""
        platform = board.platform()
        platform.toolchain_prepare = lambda prepared, name: prepared
        return cls(platform.prepare(top))

    @classmethod
    def simulated(cls, bench):
        """With the tap at rest, and without the port by which the bench loads the stamp."""
        fragment = Fragment.get(bench, None)
        for name in bench.clocks.keys() - PLL_DOMAINS:
            fragment.domains[name].rst = None  # The bench has one, and leaves it low.
        self = cls(fragment.prepare(ports=[*bench.clks.values(), bench.sdo, bench.sdram_samples]))
        tap = self._design.tap
        flags = (tap.undims, tap.keeps_awake, tap.takes_over, tap.sync)
        for signal in (*flags, tap.writes.valid, tap.writes.payload):
            self._names |= {net: 0 for net in self._nets(signal) if not net.is_const}
        stamps = self._parts(StampReader)
        self._left_out = {
            index
            for index, path, cell in self._cells()
            if _is_within(path, stamps) and isinstance(cell, _nir.SyncWritePort)
        }
        return self

    def logic_outside(self):
        """What is neither the design, a PLL nor an I/O cell: its bits, by part and by kind."""
        buffers, found = self._parts(_BUFFERS), Counter()
        for path, buffer in buffers.items():
            found[_part_at(path), "inverted pin"] += sum(buffer.port.invert)
        for index, path, cell in self._cells():
            if _is_within(path, [self._path, *buffers]) or _is_wire(cell):
                continue
            kind = getattr(cell, "type", getattr(cell, "operator", type(cell).__name__))
            if kind not in _PLL_CELLS | _IO_CELLS:
                found[_part_at(path), kind] += max(1, len(cell.output_nets(index)))
        return +found

    def logic_inside(self):
        """The design's cells and outputs, in terms that do not depend on what is around it.

        The frame store's memories count by their shapes and their ports alone.
        """
        rams = self._parts(RAM)
        rams = {path: ram for path, ram in rams.items() if not _is_within(path[:-1], rams)}
        cells = {
            index: (self._relative(path), cell)
            for index, path, cell in self._cells()
            if _is_within(path, [self._path]) and not _is_within(path, rams)
            if index not in self._left_out
        }
        numbers = {index: number for number, index in enumerate(cells)}
        sources = {name: each.clk for name, each in self._prepared.fragment.domains.items()}
        sources = {name: clk for name, clk in sources.items() if not name.startswith("far_")}
        sources |= _ports(self._design, In)
        sinks = _ports(self._design, Out)
        for path, ram in rams.items():
            sources |= _ports(ram, Out, *self._relative(path), ram.depth)
            sinks |= _ports(ram, In, *self._relative(path), ram.depth)
        names = dict(self._names)
        for name, signal in sources.items():
            names |= {n: (name, bit) for bit, n in enumerate(self._nets(signal)) if not n.is_const}

        of_cells = {
            "memory": numbers.__getitem__,
            "transparent_for": lambda ports: [numbers[port] for port in ports],
        }

        def plain(thing):
            if isinstance(thing, _nir.Net):
                if thing.is_const:
                    return thing.const
                return names.get(thing, (numbers.get(thing.cell, "outside"), thing.bit))
            if isinstance(thing, tuple | list):
                return [plain(each) for each in thing]
            if isinstance(thing, _nir.Cell | _nir.Assignment):
                fields = vars(thing).items()
                return {
                    name: of_cells[name](value) if name in of_cells else plain(value)
                    for name, value in fields
                    if name not in ("module_idx", "src_loc")
                }
            return thing

        logic = [(path, type(cell).__name__, plain(cell)) for path, cell in cells.values()]
        return logic + [(name, plain(self._nets(signal))) for name, signal in sinks.items()]

    def _parts(self, kind):
        return {
            info.name: origin
            for fragment, info in self._prepared.fragments.items()
            for origin in fragment.origins or ()
            if isinstance(origin, kind)
        }

    def _relative(self, path):
        """Without the numbers that Amaranth adds to make names unique."""
        return tuple(name.partition("$")[0] for name in path[len(self._path) :])

    def _cells(self):
        """But the first, which stands for the ports."""
        modules, cells = self._netlist.modules, list(enumerate(self._netlist.cells))
        return [(index, modules[cell.module_idx].name, cell) for index, cell in cells[1:]]

    def _nets(self, signal):
        return self._netlist.signals.get(Value.cast(signal), ())


def _ports(component, flow, *prefix):
    members = component.signature.flatten(component)
    return {(*prefix, *path): value for path, member, value in members if member.flow == flow}


def _is_wire(cell):
    """A signal that is joined up from parts has a cell too, with no conditions."""
    return isinstance(cell, _nir.AssignmentList) and all(a.cond.is_const for a in cell.assignments)


def _is_within(path, parents):
    return any(path[: len(parent)] == parent for parent in parents)


def _part_at(path):
    """The name that ``Top`` has for it."""
    return path[1] if len(path) > 1 and "$" not in path[1] else "top"
