"""Splits the C++ that CXXRTL writes into a pass for each clock.

CXXRTL evaluates and commits the whole design at every edge, which makes a card with four clocks
four times as slow. A statement that is not understood here stays in every pass.
"""

import re

_EVAL = re.compile(r"(?s)(bool p_bench::eval\(.*?\{\n)(.*?)\treturn converged;")
_STATEMENT = re.compile(r"(?m)^\t[^\s/}].*(?:;|\{\n(?s:.*?)^\t\})$")
_AT_EDGE = re.compile(r"\tif \(posedge_p_clk(\d)\) \{")
_LOCAL = re.compile(r"\tvalue<\d+> (\w+);")
_ASSIGNED = re.compile(r"\t(\w+) = ")
_COMMITTED = re.compile(r"\t\tif \((\w+)\.commit\(observer\)\).*\n")
_STORED = re.compile(r"\b(\w+)\.(?:next|update)\b")


def split_by_clock(source: str, clocks: int) -> str:
    """Empties ``eval`` and ``commit``, and adds a ``Bench`` with ``eval0``, ``commit0`` etc."""
    found = _EVAL.search(source)
    assert found is not None
    statements, local = _STATEMENT.findall(found[2]), set(_LOCAL.findall(found[2]))
    state = _COMMITTED.findall(source)
    methods = []
    for clock in range(clocks):
        body = _needed(statements, local, clock)
        stored = set(_STORED.findall(body))
        commits = "".join(f"\tsettle({name});\n" for name in state if name in stored)
        methods += [f"void eval{clock}() {{\n{body}}}\n", f"void commit{clock}() {{\n{commits}}}\n"]
    emptied = _COMMITTED.sub("", source.replace(found[0], f"{found[1]}\treturn true;"))
    return f"{emptied}{_SETTLE}struct Bench : cxxrtl_design::p_bench {{\n{''.join(methods)}}};\n"


def _needed(statements: list[str], local: set[str], clock: int) -> str:
    """Those of one clock's edge, and the wires that they read."""
    kept, read = [], set()
    for statement in reversed(statements):
        edge = _AT_EDGE.match(statement)
        wire = _LOCAL.match(statement) or _ASSIGNED.match(statement)
        if (edge and int(edge[1]) != clock) or (wire and wire[1] in local and wire[1] not in read):
            continue
        read.update(re.findall(r"\w+", statement))
        kept.append(_AT_EDGE.sub("\t{", statement) + "\n")
    return "".join(reversed(kept))


_SETTLE = """
template <size_t Bits> CXXRTL_ALWAYS_INLINE void settle(wire<Bits> &each) { each.curr = each.next; }
template <size_t Bits> void settle(memory<Bits> &each) { observer none; each.commit(none); }
"""
