"""Stands in for each tool of a build, and for the loader: `python stand_in.py TOOL ARGUMENTS`.

It writes the files that the real tool would, with next to nothing in them, and adds its command
line to the file that $CALLS names. Its clocks reach $FMAX_MHZ.
"""

import itertools
import json
import os
import re
import sys
from pathlib import Path

if __name__ == "__main__":
    tool, *words = sys.argv[1:]
    after = dict(itertools.pairwise(words))
    with Path(os.environ["CALLS"]).open("a") as calls:
        print(json.dumps(sys.argv[1:]), file=calls)

    if tool == "YOSYS" and "-V" in words:
        print("Yosys 0.71")
    elif tool == "YOSYS":
        netlist = re.search(r"write_json (\S+)", Path(words[-1]).read_text())[1]
        Path(netlist).write_text(json.dumps({"modules": {"top": {"cells": {}}}}))
    elif tool.startswith("NEXTPNR"):
        clock = {"constraint": 20, "achieved": float(os.environ["FMAX_MHZ"])}
        Path(after["--report"]).write_text(json.dumps({"fmax": {"clk": clock}}))
        Path(after.get("--asc") or after["--textcfg"]).write_text("routed")
    elif tool == "ICEBRAM":
        print(sys.stdin.read())
    elif tool in ("ICEPACK", "ECPPACK"):
        Path(after.get("--bit", words[-1])).write_bytes(os.urandom(16))
